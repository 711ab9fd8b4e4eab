"""A command's help: its options in sections, the common ones first, and an example at the end."""

from typing import Any

from typer.core import TyperCommand

from .._options import (
    DECLARED,
    FileOptions,
    KernelOptions,
    ModelFileOptions,
    ModelOptions,
    Options,
    OutputOptions,
    SeriesOptions,
    SourcesOptions,
    SurveyOptions,
    TileOptions,
)

COMMON, FURTHER_OUTPUTS = "Common options", "Further outputs"

_COMMON_OPTIONS = ("region", "spacing", "sea_level", "geoid")
_GROUPS = (
    *(SurveyOptions, ModelOptions, Options, KernelOptions, SeriesOptions, SourcesOptions),
    *(OutputOptions, TileOptions, FileOptions, ModelFileOptions),
)
_SECTIONS = ("Arguments", COMMON, FURTHER_OUTPUTS, *(group.__doc__ for group in _GROUPS))


def section_of(option: str) -> str | None:
    if option == "earth":
        return ModelOptions.__doc__
    return COMMON if option in _COMMON_OPTIONS else DECLARED[option].group.__doc__


class CommandWithSections(TyperCommand):
    """Typer has sections only by way of rich, which is slow to import."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [str(each.metavar) for each in self.params if _is_argument(each)] + ["[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str | None, list[tuple[str, str]]] = {title: [] for title in _SECTIONS}
        each: Any
        for each in self.get_params(ctx):
            if _is_argument(each):
                sections["Arguments"].append((each.metavar, each.help or ""))
            else:
                title = getattr(each, "rich_help_panel", None) or COMMON  # --help may lack the attribute
                sections[title].append(each.get_help_record(ctx))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=24)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Long lines are continued as a shell does it, so that the example can be pasted."""
        lines = [f"  telluroid {self.name}"]
        for words in str(self.epilog).replace(" -", "\n-").splitlines():
            if len(lines[-1]) + len(words) + 3 > formatter.width:
                lines[-1:] = f"{lines[-1]} \\", "   "
            lines[-1] += f" {words}"
        formatter.write("\n".join(["", "Example:", *lines, ""]))


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"
