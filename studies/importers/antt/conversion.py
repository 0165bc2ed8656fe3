"""From the regulator's files to a case in memory."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from railstudy.faults import Fault, InputError, raise_any
from railstudy.sim.network.case.line import RunTime
from railstudy.sim.tables.reader import read_file
from railstudy.sim.tables.table import Table
from railstudy.sim.tables.text import fold
from railstudy.studies.importers.antt.declaration import Declaration, read_declaration
from railstudy.studies.importers.antt.history import Observed, read_observed
from railstudy.studies.importers.antt.months import Month, Period
from railstudy.studies.importers.antt.placing import Placed, Router, Unplaced
from railstudy.studies.importers.antt.speeds import commercial_times
from railstudy.studies.importers.antt.tonnage import IRON_ORE, Tonnage, read_tonnage
from railstudy.studies.importers.antt.track import Link, Track, add_parking, lay_track
from railstudy.studies.importers.antt.traffic import Traffic, plan_traffic

CALIBRATION_MONTHS = "5-8"
VALIDATION_MONTHS = "9-12"
TARGET_SHARE = 0.02
"""A terminal is a target when it handles more than this share of the tonnage."""
LEAST_TRAINS = 5
"""In a period with fewer, one train more or less would be a large error, so it gives no target."""


@dataclass(frozen=True)
class Choices:
    """What to take from the files. None stands for the usual."""

    railway: str | None = None
    products: Sequence[str] = (IRON_ORE,)
    year: int | None = None
    calibration_months: str | None = None
    validation_months: str | None = None
    observed: Path | None = None


@dataclass(frozen=True)
class Conversion:
    """The files as they were read, and the case that was made of them."""

    declaration: Declaration
    tonnage: Tonnage
    track: Track
    run_times: list[RunTime]
    router: Router
    traffic: Traffic
    placed: list[Placed]
    unplaced: list[Unplaced]
    calibration: Period
    validation: Period | None
    """None where the files stop before the usual months."""
    observed: Table[Observed]

    @property
    def title(self) -> str:
        """The railway and its products, as the studies' titles begin."""
        return f"{self.tonnage.railway}, {_named(self.tonnage.products)}"

    @property
    def months(self) -> list[Period]:
        """Every month that is fitted or predicted, each as a period of its own."""
        return _months(self.calibration, self.validation)

    def targets(self, period: Period) -> dict[str, float]:
        """Tonnes a day in these months, at the terminals that were large in the calibration's, by metric."""
        before, now = self.traffic.tonnes_per_day(self.calibration), self.traffic.tonnes_per_day(period)
        least = TARGET_SHARE * self.tonnes_per_day(self.calibration)
        trains = {
            site: now[site] * period.days / self.traffic.trains[site.product].net_tonnes for site in now
        }
        return {
            f"tonnes_per_day.terminal.{self.traffic.terminals.rows[site].terminal}": now[site]
            for site, tonnes in before.items()
            if tonnes > least and trains[site] >= LEAST_TRAINS
        }

    def commercial_hours(self, period: Period) -> dict[str, float]:
        """A train's mean loaded and empty run at the commercial speeds. An empty goes to any mine of its fleet."""
        traffic, loaded, empty, trains = self.traffic, 0.0, 0.0, 0.0
        for fleet in traffic.fleets.values() if self.run_times else ():
            leaving, reaching = defaultdict[str, float](float), defaultdict[str, float](float)
            for each in (each for each in traffic.flows if traffic.fleet_of(each) is fleet):
                count = traffic.trains_per_day(each, period)
                leaving[each.origin_yard] += count
                reaching[each.destination_yard] += count
                loaded, trains = loaded + count * each.loaded_minutes, trains + count
            for (port, arriving), (mine, wanted) in product(reaching.items(), leaving.items()):
                empty += (
                    arriving
                    * wanted
                    / (sum(leaving.values()) or 1)
                    * self.router.minutes(port, mine, "empty")
                )
        if trains * period.days < LEAST_TRAINS or not (loaded and empty):
            return {}
        return {"cycle_hours.loaded_run": loaded / trains / 60, "cycle_hours.empty_run": empty / trains / 60}

    def tonnes_per_day(self, period: Period) -> float:
        """The recorded tonnage of the flows that found a route."""
        return sum(each.flow.tonnes_per_day(period) for each in self.placed)

    def assumptions(self) -> list[str]:
        """What the files did not say and the import supplied, a sentence each."""
        return [*self._about_the_files(), *self.track.assumptions, *self.traffic.assumptions]

    def warnings(self) -> list[str]:
        """What the user should check before trusting the case, a sentence each."""
        said = list(self.tonnage.warnings)
        if unlike := [each for each in self.placed if not (each.matches_record or each.is_interchanged)]:
            lengths = dict.fromkeys(
                f"{each.flow} ({each.km:.1f} km, {each.flow.recorded_km:.1f} recorded)" for each in unlike
            )
            said.append(
                f"These flows take the shortest legal route, which is unlike the record: {', '.join(lengths)}."
            )
        if unused := [
            row.period
            for row in self.observed
            if not (row.months_in(self.calibration) or row.months_in(self.validation))
        ]:
            said.append(
                f"{self.observed.origin}: the records of {', '.join(dict.fromkeys(unused))} are in none of the months "
                "of --calibrate and --validate, and are not used."
            )
        return said

    def _about_the_files(self) -> list[str]:
        declared, carried = self.declaration, self.tonnage
        said = []
        if fold(declared.railway) != fold(carried.railway):
            said.append(
                f"The tonnage of {carried.railway} runs on the track that {declared.railway} declared."
            )
        if any(month.year != declared.year for month in self.calibration.months):
            said.append(f"The track declared for {declared.year} stands for that of {self.calibration}.")
        said.append(
            "A station of the tonnage files is the yard of the same name, whatever its case and accents."
        )
        stations = {name for each in self.placed for name in (each.flow.origin, each.flow.destination)}
        if foreign := sorted(name for name in stations if self.track.find(name) is None):
            places = (f"{name} at {self.router.interchanges[fold(name)]}" for name in foreign)
            said.append(
                "Trains of another railway's stations are handed over where their declared distance leads, and their "
                f"time beyond is not counted: {', '.join(places)}."
            )
        if self.run_times:
            return [
                *said,
                "Trains run at each line's declared commercial speed, loaded or empty, and on added links at the "
                "median. That speed already holds the waits that the simulator adds, so the calibration shortens the "
                "run times until runs and waits together take the commercial time.",
            ]
        return [
            *said,
            "No commercial speed is declared that is below the running speed, so trains take the declared run times. "
            "Those leave out stops on the way, and the fleet will come out too small.",
        ]


def _named(products: Sequence[str]) -> str:
    return " and ".join(products) if len(products) <= 2 else f"{len(products)} products"


def _months(calibration: Period, validation: Period | None) -> list[Period]:
    return sorted([*calibration.by_month(), *(validation.by_month() if validation else ())], key=str)


def convert(
    declaration_file: Path, tonnage_files: Sequence[Path], links_file: Path | None, choices: Choices
) -> Conversion:
    """Reads the files, lays the track, and places each flow on it."""
    declaration, observed = read_declaration(declaration_file), read_observed(choices.observed)
    tonnage = read_tonnage(tonnage_files, choices.railway or declaration.railway, choices.products)
    calibration, validation = _periods(choices, tonnage.months)
    links = read_file(links_file, Link) if links_file else Table[Link]()
    track = lay_track(declaration, links, sorted(tonnage.stations))
    times = commercial_times(declaration, track)
    router = Router(declaration, track, times)
    placed, unplaced = router.place(tonnage.flows)
    if not any(each.flow.tonnes(calibration) for each in placed):
        raise _nothing_placed(tonnage, unplaced, calibration)
    if validation and not any(each.flow.tonnes(validation) for each in placed):
        if choices.validation_months:
            raise _nothing_placed(tonnage, unplaced, validation)
        validation = None
    months = _months(calibration, validation)
    running = [each for each in placed if any(each.flow.tonnes(month) for month in months)]
    traffic = plan_traffic(declaration, track, running, calibration, months)
    add_parking(track, max(train.length_m for train in traffic.trains.values()))
    run_times = list(times.values())
    return Conversion(
        declaration,
        tonnage,
        track,
        run_times,
        router,
        traffic,
        placed,
        unplaced,
        calibration,
        validation,
        observed,
    )


def _periods(choices: Choices, reported: frozenset[Month]) -> tuple[Period, Period | None]:
    year = choices.year or max(reported).year
    calibration = _period("--calibrate", choices.calibration_months or CALIBRATION_MONTHS, year)
    faults = _unreported("--calibrate", calibration, reported)
    if choices.validation_months:
        validation = _period("--validate", choices.validation_months, year)
        faults += _unreported("--validate", validation, reported)
        if shared := sorted(set(calibration.months) & set(validation.months)):
            faults.append(
                Fault("--validate", f"{shared[0]} is calibrated on, so it cannot also test the calibration")
            )
        raise_any(faults)
        return calibration, validation
    raise_any(faults)
    usual = Period.parse(VALIDATION_MONTHS, choices.year or calibration.months[-1].year).months
    later = tuple(month for month in usual if month in reported and month > calibration.months[-1])
    return calibration, Period(later) if later else None


def _period(option: str, text: str, year: int) -> Period:
    try:
        return Period.parse(text, year)
    except ValueError as error:
        raise InputError(Fault(option, str(error))) from None


def _unreported(option: str, period: Period, reported: frozenset[Month]) -> list[Fault]:
    missing = [month for month in period.months if month not in reported]
    covered = f"They run from {min(reported)} to {max(reported)}: choose months there, or another --year"
    return [Fault(option, f"the tonnage files have nothing for {missing[0]}. {covered}")] if missing else []


def _nothing_placed(tonnage: Tonnage, unplaced: list[Unplaced], period: Period) -> InputError:
    lost = sorted(
        (each for each in unplaced if each.flow.tonnes(period)), key=lambda each: -each.flow.tonnes(period)
    )
    if not lost:
        return InputError(
            Fault("--product", f"{tonnage.railway} carried no {_named(tonnage.products)} in {period}")
        )
    return InputError(
        Fault(
            "",
            f"None of the {_named(tonnage.products)} of {period} has a route on this network. --links can add track.",
        ),
        *(Fault(str(each.flow), each.reason) for each in lost),
    )
