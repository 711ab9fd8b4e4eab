"""`--heights a.hgt b.hgt`, as a shell makes it of `--heights *.hgt`."""

from typing import Any

from typer.core import TyperCommand

_FLAG = "--heights"


class CommandWithSeveralHeights(TyperCommand):
    """Words after the flag's value are further files, unless the command needs them as its arguments."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spare, follows_value = len(self.make_parser(ctx).parse_args(list(args))[1]), False
        words: list[str] = []
        for word in args:
            if spare and follows_value and not word.startswith("-"):
                words, spare = [*words, _FLAG], spare - 1
            follows_value = words[-1:] == [_FLAG] or word.startswith(f"{_FLAG}=")
            words.append(word)
        return super().parse_args(ctx, words)
