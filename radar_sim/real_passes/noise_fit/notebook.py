"""A fitted noise model in a notebook."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from radar_sim.radar.echoes import Sight
from radar_sim.radar.measurements import reported_sigma
from radar_sim.real_passes.noise_fit.fitting import NoiseFit
from validation.documents.document import Table
from validation.documents.figures import new_figure
from validation.report.notebook.display import Brief
from validation.series.channels import shown_units
from validation.wording import listing


def brief(fit: NoiseFit) -> Brief:
    """Each channel's sigma at the nominal range, and the terms that were fitted."""
    rows = records(fit)
    sigmas = ", ".join(f"{row['channel']} {row['b']:g} {row['unit']}" for row in rows)
    terms = [[key, *("-" if row[key] is None else str(row[key]) for row in rows)] for key in rows[0]]
    fitted = len(fit.scenario.fitted_on) - len(fit.set_aside)
    return Brief(
        f"{sigmas} at {fit.scenario.simulated.noise.nominal_range_km:g} km",
        [f"Passes fitted: {fitted:,}. Set aside: {listing(fit.set_aside)}.", *fit.estimates],
        fit.warnings,
        [Table(terms[0], terms[1:], "The keys of the scenario's [noise] tables, less their units.")],
    )


def records(fit: NoiseFit) -> list[dict[str, Any]]:
    """A row for each channel. `a`, `b`, the biases and `correlated_sigma` are in its `unit`."""
    world = fit.scenario.simulated
    return [
        {"channel": name, "unit": noise.UNIT, **noise.model_dump(by_alias=False)}
        for name, noise in world.noise.by_name.items()
    ]


def figure(fit: NoiseFit) -> Figure:
    """Each channel's sigma against range, within 30% of the passes' median."""
    noise, sensor = fit.scenario.simulated.noise, fit.scenario.simulated.radar.kind
    range_km = noise.nominal_range_km * np.linspace(0.7, 1.3, 50)
    sigmas = reported_sigma(noise, Sight(range_km * 1e3), np.zeros_like(range_km))  # no term in SNR
    with new_figure(height_in=3.2) as drawn:
        panels = drawn.subplots(1, len(noise.channels), squeeze=False)[0]
        for axes, name, (index, channel) in zip(panels, noise.by_name, noise.by_column.items(), strict=True):
            sigma = sigmas[:, index] / channel.TO_SI
            axes.plot(range_km, sigma, label="All noise")
            axes.plot(range_km, channel.white_factor * sigma, label="Its white part")
            axes.set(title=name, xlabel="Range (km)", ylim=(0, 1.1 * sigma.max()))
            axes.set_ylabel(f"Sigma in a typical pass ({shown_units(sensor)[index]})")
        drawn.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return drawn
