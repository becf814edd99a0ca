"""One observation must not count as two events."""

from dataclasses import replace

import validation


def test_a_track_is_one_event_even_if_its_metrics_were_rounded_differently(make_tracks, tmp_path):
    for seed in (1, 2):  # each only once, since an older h5py stamps a file with the time
        validation.write_tracks(tmp_path / f"{seed}.h5", make_tracks(runs=1, seed=seed))

    def scored(seed, scale=1.0):
        seen = validation.read_series(tmp_path / f"{seed}.h5", role="observed")
        seen = replace(seen, metrics={name: scale * values for name, values in seen.metrics.items()})
        return validation.score(make_tracks(runs=19), seen, methods="exact")

    result = validation.campaign({"a": scored(1), "again": scored(1, 1 + 1e-13), "b": scored(2)})
    assert [event.name for event in result.events] == ["a", "b"]
