/* DISPATCHED compiles a function once per instruction set; the loader picks one at run time.
   Define TELLUROID_BASELINE to build only the portable version. */
#ifndef TELLUROID_DISPATCH_H
#define TELLUROID_DISPATCH_H

#include <math.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 \
    && !defined(TELLUROID_BASELINE)
#define DISPATCHED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define DISPATCHED
#endif

typedef double packet_of_eight __attribute__((vector_size(64), aligned(8), may_alias));
typedef double packet_of_four __attribute__((vector_size(32), aligned(8), may_alias));

#define INLINE static inline __attribute__((always_inline))

#endif
