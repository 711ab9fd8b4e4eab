"""Kernels, inner-zone rules, and the engines that apply them."""
