import cv2
import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from neurochair.agents.vision.flow import features, optical_flow
from neurochair.agents.vision.forest import fit_forest, shipped_forest
from neurochair.eeg.gestures import FACINGS, STRAIGHT_DEG
from neurochair.lab.facing import TRAINING_FLOORS, rendered_glimpses
from neurochair.lab.reproduce.smartrolling.drives import heading_errors_deg


def scenery(shape, grain):
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(size=shape), (0, 0), grain)
    return (128 + 35 * noise / noise.std()).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("shift", [-9, -1, 0, 4])
def test_the_flow_of_a_sliding_picture_is_its_shift(shift):
    wide = scenery((48, 200), 2)
    flow = optical_flow([wide[:, 60 - k * shift :][:, :64] for k in range(5)])
    assert np.nanmedian(flow, axis=(0, 1)) == pytest.approx([shift, 0], abs=0.1)


def test_darkness_is_no_dolly():
    dark = features([np.zeros((48, 64), np.uint8)] * 5)
    assert shipped_forest().predict(dark[None]) == ["steady"]


def test_the_arrays_vote_like_scikit_learn():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(400, 5)).astype("f4"), rng.integers(6, size=300)
    theirs = RandomForestClassifier(40, max_depth=12, min_samples_leaf=2, random_state=0)
    ours = fit_forest(x[:300], [FACINGS[k] for k in y]).predict_proba(x[300:])
    np.testing.assert_allclose(ours, theirs.fit(x[:300], y).predict_proba(x[300:]), atol=1e-6)


def test_the_shipped_forest_knows_its_way_in_new_rooms():
    floors = range(3)
    assert not set(floors) & set(TRAINING_FLOORS)
    truth, glimpses = zip(
        *(g for floor in floors for g in rendered_glimpses(floor, 3)), strict=True
    )
    said = shipped_forest().predict(np.array([features(pictures) for pictures in glimpses]))
    assert np.mean(said == truth) > 0.92


def test_heading_error_grows_without_the_camera_and_is_bounded_with_it():
    alone, helped = (heading_errors_deg(camera, 120, 10) for camera in (False, True))
    assert (np.sign(alone[-1]) * np.diff(alone[::20]) > 0).all()
    assert abs(alone[-1]) > 1.5 * STRAIGHT_DEG
    assert abs(helped).max() < STRAIGHT_DEG and abs(helped[-40:]).mean() < 2


def film(path, rate_hz, frames):
    video = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), rate_hz, (320, 180))
    for frame in frames:
        video.write(cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR))
    video.release()


@pytest.mark.parametrize("rate_hz", [24, 30])
def test_a_video_made_without_our_renderer(cli, tmp_path, rate_hz):
    """A wall 3 m away: stand, turn left at 20 degrees a second, then roll towards it."""
    wall, focal = scenery((900, 1400), 7), 171.0
    lens = np.array([[focal, 0, 160], [0, focal, 90], [0, 0, 1]])

    def view(time_s):
        yaw = np.radians(20) * (np.clip(time_s, 1.6, 3.2) - 3.2)
        scale = 1 - max(time_s - 3.2, 0) * 0.5 / 3
        turn = cv2.Rodrigues(np.array([0, -yaw, 0]))[0]
        onto = np.array([[focal * scale, 0, 600], [0, focal * scale, 450], [0, 0, 1]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(wall, onto @ turn @ np.linalg.inv(lens), (320, 180), flags=flags)

    film(tmp_path / "head.avi", rate_hz, map(view, np.arange(5 * rate_hz) / rate_hz))
    found = cli("facing", "head.avi", "--field-deg", 86, "--json").json["glimpses"]
    assert [g["facing"] for g in found] == ["steady"] * 2 + ["pan_left"] * 2 + ["dolly"] * 2
    assert "pan left" in cli("facing", "head.avi").out


def test_what_is_no_usable_video_is_refused(cli, tmp_path):
    (tmp_path / "notes.mp4").write_text("no video")
    film(tmp_path / "short.avi", 24, [scenery((180, 320), 5)] * 6)
    film(tmp_path / "slow.avi", 2, [scenery((180, 320), 5)] * 6)
    causes = {"gone.mp4": "no video file", "notes.mp4": "OpenCV", "short.avi": "too short"}
    for name, cause in {**causes, "slow.avi": "2 pictures a second"}.items():
        refused = cli("facing", name)
        assert refused.code == 2 and cause in refused.err
