import mne
import numpy as np

from neurochair.sim.synthetic import head


def test_the_lead_field_is_that_of_mne():
    names = ["Oz", "Cz", "C3", "Fp1", "T8", "Iz"]
    electrodes, cortex = head.directions(*names), head._cortex()
    with mne.use_log_level("error"):
        info = mne.create_info(names, 100.0, "eeg")
        places = dict(zip(names, electrodes * 0.095, strict=True))
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        space = mne.setup_volume_source_space(pos={"rr": cortex * 0.76 * 0.095, "nn": cortex})
        sphere = mne.make_sphere_model((0.0, 0.0, 0.0), 0.095)
        theirs = mne.make_forward_solution(info, None, space, sphere, meg=False)["sol"]["data"]
    ours = head._lead_field(electrodes).reshape(theirs.shape)
    # MNE's fit of the shells depends a little on SciPy's version.
    assert np.abs(ours - theirs).max() < 0.02 * np.abs(theirs).max()
