"""The cycle model's metrics."""

from railstudy.sim.core.model import Metric
from railstudy.sim.core.traction import Numbers, outside_fitted_range
from railstudy.sim.cycle.evaluation import Evaluation

MONEY = "thousands a year"

METRICS = (
    Metric("cost", MONEY, "Running costs and depreciation, plus purchases, less disposals."),
    Metric("locomotives", "locomotives", "Those that pull one train."),
    Metric("wagons", "wagons", "In one loaded train."),
    Metric("tonnes_per_hp", "t/hp", "Gross weight of the loaded train over its power."),
    Metric("locomotive_fleet", "locomotives", "All that are needed, helpers and spares included."),
    Metric("wagon_fleet", "wagons", "All that are needed."),
    Metric("sidings_extended", "sidings", "Those too short for the returning train."),
    Metric("sidings_new", "sidings", "Those to build so that every stretch has the capacity, by Colson."),
    Metric(
        "diesel_kl",
        "kL a year",
        "Fuel of the loaded and empty trains. That of helpers counts only with a profile.",
    ),
    Metric("crews", "crews", "All that are needed."),
    Metric("remote_sets", "sets", "Remote-control sets for distributed power."),
    Metric("siding_m", "m", "Track to lay, in extensions and new sidings."),
    Metric("ore_mt", "Mt a year", "The unit trains' load."),
    Metric("general_mt", "Mt a year", "General freight."),
    Metric("dumpers", "dumpers", "At the port."),
    Metric("trains_per_day", "trains a day", "Loaded unit trains."),
    Metric("cycle_hours", "h", "A wagon's cycle: the sum of the next nine."),
    Metric("loaded_hours", "h", "Running loaded."),
    Metric("empty_hours", "h", "Running empty."),
    Metric("meet_hours", "h", "Waiting at meets."),
    Metric("helper_hours", "h", "Attaching helpers."),
    Metric("failure_hours", "h", "Lost to traction failures."),
    Metric("break_hours", "h", "Lost to broken couplers."),
    Metric("reforming_hours", "h", "Joining short return trains."),
    Metric("mine_hours", "h", "At the mine."),
    Metric("port_hours", "h", "A wagon's stay at the port."),
    Metric("locomotive_cycle_hours", "h", "A locomotive's cycle."),
    Metric("blocks", "blocks", "Groups of locomotives in the loaded train. Above 1, power is distributed."),
    Metric("helper_districts", "districts", "Where the train is helped, in both directions."),
    Metric("coupler_tonnes", "t", "The greatest steady pull on a coupler."),
    Metric("reliability_percent", "%", "The chance of a cycle with no traction failure."),
    Metric("cost.locomotives", MONEY, "Depreciation and purchases, less disposals."),
    Metric("cost.wagons", MONEY, "Depreciation and purchases."),
    Metric("cost.sidings", MONEY, "Extensions and new sidings, in full."),
    Metric("cost.diesel", MONEY, "Fuel."),
    Metric("cost.crews", MONEY, "Crews."),
    Metric("cost.remote_sets", MONEY, "Remote-control sets, in full."),
    Metric(
        "extrapolated", "0 or 1", "1 where the loaded or empty train lies outside its curves' fitted range."
    ),
    Metric(
        "feasible", "0 or 1", "0 where the train breaks a limit. Its other figures are then only notional."
    ),
)


def metrics_of(evaluation: Evaluation) -> dict[str, Numbers]:
    """Every metric by name, as a number or an array."""
    case, run, needs = evaluation.railway.case, evaluation.operation, evaluation.needs
    return {
        "cost": sum(evaluation.costs.values()),
        "locomotives": run.loaded.locomotives,
        "wagons": run.loaded.wagons,
        "tonnes_per_hp": run.loaded.tonnes_per_hp,
        "locomotive_fleet": needs.locomotives,
        "wagon_fleet": needs.wagons,
        "sidings_extended": evaluation.work.extended,
        "sidings_new": evaluation.work.new,
        "diesel_kl": needs.diesel_kl,
        "crews": needs.crews,
        "remote_sets": needs.remote_sets,
        "siding_m": needs.siding_m,
        "ore_mt": case.demand.ore_mt,
        "general_mt": case.demand.general_mt,
        "dumpers": case.port.dumpers,
        "trains_per_day": run.loaded.per_day,
        "cycle_hours": run.wagon_cycle_hours,
        **{f"{part}_hours": hours for part, hours in run.hours.items()},
        "locomotive_cycle_hours": run.locomotive_cycle_hours,
        "blocks": run.blocks.count,
        "helper_districts": run.loaded_help.districts + run.return_help.districts,
        "coupler_tonnes": run.blocks.coupler_tonnes,
        "reliability_percent": 100 * run.reliability,
        **{f"cost.{part}": cost for part, cost in evaluation.costs.items()},
        "extrapolated": outside_fitted_range(case.loaded_run, run.loaded.tonnes_per_hp)
        | outside_fitted_range(case.empty_run, run.empty.tonnes_per_hp),
        "feasible": evaluation.feasible,
    }
