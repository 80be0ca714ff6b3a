"""The `metamend` command. It exits with 1 on a problem with the data or a run, 2 on bad usage."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

import click
import yaml

from metamend import __version__
from metamend.errors import InputError, MetamendError, counted
from metamend.imputers import METHODS
from metamend.paths import names_an_assay
from metamend.planning.config_file import is_exponent


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except MetamendError as error:
            names_a_setting = isinstance(error, InputError) and "`" in str(error)
            hint = "\nGive a setting as --set KEY=VALUE." if names_a_setting else ""
            raise click.ClickException(f"{error}{hint}") from None
        except OSError as error:
            if error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}.") from None


def _pairs(ctx: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    found = {}
    for pair in given:
        key, equals, text = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"write {pair!r} as KEY=VALUE.")
        try:
            found[key] = yaml.safe_load(text) if len(text) > 1 or text.isdigit() else text
            found[key] = float(text) if is_exponent(text) else found[key]
        except yaml.YAMLError:
            raise click.BadParameter(f"the value in {pair!r} is not valid YAML.") from None
    return found


def _reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(command)
    def run_with(*, data: str | None, settings: dict[str, Any], **others: Any) -> Any:
        return command(settings=settings | ({"data": data} if data else {}), **others)

    with_data: Callable[..., Any] = run_with
    for option in (
        click.option(
            "--set",
            "settings",
            metavar="KEY=VALUE",
            multiple=True,
            callback=_pairs,
            help="A reading setting, such as orientation=samples_in_rows or 'annotations=[CCS]'.",
        ),
        click.option(
            "--data", metavar="RANGE", help="The block of intensities, as in C5:J900 or C5:."
        ),
        click.option("--features", metavar="FILE", help="A feature sheet."),
        click.option("--samples", metavar="FILE", help="A sample sheet."),
    ):
        with_data = option(with_data)
    return with_data


def _read(table: Any, samples: str | None, features: str | None, settings: dict[str, Any]) -> Any:
    """The study, and each of its tables with the places of its cells."""
    from metamend.planning.settings import check
    from metamend.readers import read_tables

    check({"datasets": {"table": settings}}, start="--set", skip=2)
    return read_tables(table, samples, features, **settings)


def _warn(lines: list[str]) -> None:
    for line in lines:
        click.echo(f"Check: {line}", err=True)


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A progress callback that draws a bar on a terminal."""
    from tqdm import tqdm

    with tqdm(disable=None, leave=False, delay=1, unit="step") as bar:

        def show(task: str, done: int, total: int) -> None:
            bar.total = total
            bar.set_description_str(task, refresh=False)
            bar.update(done - bar.n)

        yield show


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="metamend")
def main() -> None:
    """Test imputation methods on your own metabolomics table, and impute its missing values.

    \b
    metamend init study --table export.csv
    cd study
    metamend run

    Exit codes: 0 done, 1 a problem with the data or the run, 2 wrong usage.
    """
    # Importing and compiling make millions of objects, and the collector would find few to free.
    gc.set_threshold(100_000)


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--table",
    metavar="FILE",
    multiple=True,
    help="Your feature table; repeat it for several. Without it, the example.",
)
@click.option(
    "--truth", metavar="FILE", help="The table after gap filling, or that assay of an object."
)
@click.option("--suite", is_flag=True, help="The public suite of studies with a known truth.")
@click.option("--files", "copies", metavar="FOLDER", help="Local copies of the suite's files.")
@click.option(
    "--studies", metavar="NAME...", multiple=True, help="Only these studies of the suite."
)
# An option of click's takes a single value, so any further name arrives here.
@click.argument("more_studies", metavar="", nargs=-1)
@_reading_options
def init(
    folder: Path,
    suite: bool,
    copies: str | None,
    studies: tuple[str, ...],
    more_studies: tuple[str, ...],
    table: tuple[str, ...],
    truth: str | None,
    samples: str | None,
    features: str | None,
    settings: dict[str, Any],
) -> None:
    """Write a project for a table, the example or the suite. No file is overwritten."""
    from metamend.cli import project

    settings = settings | ({"truth": truth} if truth else {})
    if more_studies and not studies:
        raise click.UsageError(f"Got an unexpected extra argument ({more_studies[0]}).")
    if (copies or studies) and not suite:
        raise click.UsageError("--files and --studies need --suite.")
    if suite:
        if table or samples or features or settings:
            raise click.UsageError("--suite brings its own tables and settings.")
        if left := project.for_suite(folder, copies, studies + more_studies):
            click.echo(f"The first run will download {counted(left, 'file')}.")
    elif not table:
        if samples or features or settings:
            raise click.UsageError("--truth, --samples, --features and --set need --table.")
        project.for_example(folder)
    else:
        entries = list(table) if len(table) > 1 else table[0]
        study, _ = _read(entries, samples, features, settings)
        files = {"table": entries, "samples": samples, "features": features}
        given = settings.get("truth")
        if isinstance(given, str) and not names_an_assay(given, table[0]):
            files["truth"] = settings.pop("truth")
        project.for_table(folder, study, files, settings)
        _warn(study.reading.warnings)
        if samples is None:
            click.echo(
                f"Add groups, batches and replicates to {folder / project.SHEET} if you can."
            )
    click.echo(f"Wrote {folder / project.CONFIG}. Go to that project and type: metamend run")


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("options", metavar="[SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def run(options: tuple[str, ...]) -> None:
    """Run the workflow in the current folder, on all cores unless told otherwise.

    Options go to Snakemake: --cores 8, --dry-run, --profile profiles/slurm, --report all.html.
    """
    from metamend.cli.launch import launch

    sys.exit(launch(list(options)))


@main.command()
@click.argument("table", metavar="FILE...", nargs=-1, required=True)
@_reading_options
def inspect(
    table: tuple[str, ...], samples: str | None, features: str | None, settings: dict[str, Any]
) -> None:
    """Show how a file is read, and which guesses to check."""
    from metamend.network.ion_mode import with_ion_mode
    from metamend.readers.picture import as_text

    study, _ = _read(table, samples, features, settings)
    study = with_ion_mode(study)
    for label, text in study.summary():
        click.echo(f"{label + ':':<20}{text}")
    for file, (cells, setting) in study.reading.pictures.items():
        click.echo(f"\nThe top left of {file}:\n{as_text(cells)}\n{setting}\n")
    for note in study.reading.notes:
        click.echo(f"Note: {note}")
    for warning in study.reading.warnings:
        click.echo(f"Check: {warning}")


@main.command()
@click.argument("name", required=False)
def methods(name: str | None) -> None:
    """List the methods, or describe one with its options."""
    from inspect import getdoc

    from metamend.imputers import find_method
    from metamend.options import load, parameters

    if name is None:
        click.echo("\n".join(f"{key:<16}{method.summary}" for key, method in METHODS.items()))
        return
    function = load(find_method(name).location)
    defaults = ", ".join(f"{key}={value[1]}" for key, value in parameters(function).items())
    click.echo(f"{getdoc(function)}\n\nDefaults: {defaults or 'it has no options'}")


@main.command("r-source")
def r_source() -> None:
    """Print the path of the R function, for R's source()."""
    click.echo(Path(__file__).parent.with_name("metamend.R"))


@main.command(epilog=f"Methods: {', '.join(METHODS)}.")
@click.argument("table", metavar="FILE")
@click.option(
    "-o", "--output", required=True, metavar="OUT", help="A .csv, .tsv, .xlsx or .parquet."
)
@click.option(
    "--method",
    default="mend",
    metavar="NAME",
    show_default=True,
    help="One of those below, or your own .py file, .R file or class.",
)
@click.option(
    "--option",
    "options",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_pairs,
    help="An option of the method, such as k=5.",
)
@_reading_options
@click.option(
    "--max-missing",
    type=click.FloatRange(0, 1),
    default=1.0,
    help="Leave a feature as it is if it lacks a larger share of its values in every group.",
)
@click.option(
    "--transform", type=click.Choice(["auto", "log1p", "log", "log2", "none"]), default="auto"
)
@click.option("--ion-mode", type=click.Choice(["auto", "positive", "negative"]), default="auto")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--threads", type=click.IntRange(1), default=1, show_default=True)
@click.option(
    "--layout",
    type=click.Choice(["table", "source", "metaboanalyst"]),
    default="table",
    help="source writes your own file back, with only its missing values changed. metaboanalyst "
    "writes a CSV of the study samples with their groups.",
)
@click.option("--cells", metavar="FILE", help="Also list the imputed cells in this file.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def impute(
    table: str,
    output: str,
    method: str,
    samples: str | None,
    features: str | None,
    settings: dict[str, Any],
    force: bool,
    layout: str,
    cells: str | None,
    **how: Any,
) -> None:
    """Impute a table with one method, without comparing methods.

    Samples and QCs are imputed. Blanks and failed injections stay as they are.
    """
    from metamend.api.imputation import checked_method
    from metamend.api.injections import as_specimens, impute_study
    from metamend.prepare.delivered import with_measured_values
    from metamend.writers.layout import users_layout
    from metamend.writers.metaboanalyst import write_metaboanalyst
    from metamend.writers.source import write_source
    from metamend.writers.tables import check_format, write_table

    checked_method(method, how["options"])
    for path in filter(None, (cells, output if layout == "table" else None)):
        check_format(path)
    if layout == "metaboanalyst" and not output.lower().endswith(".csv"):
        raise click.UsageError("MetaboAnalyst takes a CSV file. End OUT with .csv.")
    if cells and Path(cells).resolve() == Path(output).resolve():
        raise click.UsageError("--cells needs a name other than OUT's.")
    study, [(_, source)] = _read(table, samples, features, settings)
    for path in (path for path in (output, cells) if path and Path(path).exists()):
        if any(Path(path).samefile(file) for file in (table, samples, features) if file):
            raise InputError(f"{path} is an input, and is never overwritten. Choose another name.")
        if not force:
            raise InputError(f"{path} exists. Choose another name, or add --force to replace it.")
    _warn(study.reading.warnings)
    with _progress() as show:
        imputed = impute_study(study, method, progress=show, **how)
    notes = [text for text in imputed.attrs["notes"] if text not in study.reading.warnings]
    written = imputed.notna() & with_measured_values(study).intensities.isna()
    if layout == "source":
        possible = written
        written = possible & write_source(output, study, source, imputed)
        if unlisted := int((possible & ~written).to_numpy().sum()):
            notes.append(
                f"Not written, as the long table has no line for them: {unlisted:,} values."
            )
    elif layout == "metaboanalyst":
        specimens = as_specimens(study, imputed)
        write_metaboanalyst(output, specimens.values, specimens.samples)
        notes += specimens.notes
    else:
        write_table(output, users_layout(imputed, study.samples, study.features, study.reading))
    if cells:
        values = imputed.where(written).rename_axis(index="sample", columns="feature")
        write_table(cells, values.stack().dropna().rename("value").reset_index())
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    count = int(written.to_numpy().sum())
    click.echo(f"Imputed {count:,} missing values with {method} and wrote {output}.")
