"""A simulated person: everything that a subject file can say. The defaults are `typical`."""

from typing import Annotated

from pydantic import Field, field_validator

from neurochair.eeg.montage import is_site
from neurochair.eeg.settings import Settings, parse_settings
from neurochair.eeg.setup import Setup
from neurochair.sim.twin.model import Twin

Fraction = Annotated[float, Field(ge=0, le=1)]
Microvolts = Annotated[float, Field(ge=0, le=10_000)]
Spread = Annotated[float, Field(ge=0, le=12)]
Strength = Annotated[float, Field(ge=0, le=100)]
Seconds = Annotated[float, Field(ge=0.01, le=10)]
Slope = Annotated[float, Field(ge=-4, le=0)]


class Background(Settings):
    """Ongoing EEG. Amplitudes are RMS; those of the first three parts count 1 to 40 Hz."""

    cortex_uv: Microvolts = 4.2
    cortex_slope: Slope = -0.7
    widespread_uv: Microvolts = 15.0  # at Cz; it vanishes towards the reference
    widespread_slope: Slope = -1.8
    reference: str = "Iz"
    sensor_uv: Microvolts = 0.6
    alpha_uv: Microvolts = 2.2
    alpha_hz: float = Field(default=11.0, ge=7, le=14)
    alpha_variability_db: Spread = 3.0
    eyes_closed_db: float = Field(default=15.0, ge=0, le=30)

    @field_validator("reference")
    @classmethod
    def _check_reference(cls, name: str) -> str:
        if not is_site(name):
            raise ValueError(f"must be a site of the 10-05 system, such as Cz, not {name[:20]!r}")
        return name


class SSVEP(Settings):
    """The response to a flickering target. At a `strength` of 1 it is about 1 uV at Oz."""

    strength: Strength = 1.0
    harmonics: tuple[Strength, ...] = Field(
        default=(0.63, 0.26), max_length=8
    )  # against the fundamental
    variability_db: Spread = 3.0
    rise_s: Seconds = 0.25


class Imagery(Settings):
    """Sensorimotor rhythms. `strength` scales their fall in decibels during a movement."""

    strength: Strength = 1.0
    mu_uv: Microvolts = 4.0
    beta_uv: Microvolts = 2.8
    variability_db: Spread = 1.4
    rise_s: Seconds = 0.4
    onset: float = Field(default=2.4, ge=0, le=10)  # extra drive at first, against the held one
    fade_s: Seconds = 0.8  # time constant in which that fades
    background_db: Spread = 1.4  # how the background waxes and wanes, place by place


class Artifacts(Settings):
    """What the electrodes pick up besides the brain."""

    blinks_per_min: float = Field(default=12.0, ge=0, le=120)
    blink_uv: Microvolts = 237.0  # median height at Fp1 and Fp2
    blink_s: float = Field(default=0.164, ge=0.05, le=0.5)  # median width at half height
    muscle_uv: Microvolts = 1.5  # RMS over a muscle, 20 to 45 Hz
    clench_uv: Microvolts = 18.5  # the same at Fp1, in a jaw clench
    mains_uv: Microvolts = 2.0


class Attention(Settings):
    """In a lapse the person does not do the task that they meant to."""

    lapse_fraction: Fraction = 0.03
    lapse_s: float = Field(default=3.0, ge=0.1, le=600)


class Drift(Settings):
    """Slow wander of the electrodes' baselines and of each rhythm's power."""

    baseline_uv: Microvolts = 15.0
    rhythm_db: Spread = 0.5
    time_s: float = Field(default=600.0, ge=1, le=1e6)


class Online(Settings):
    """What changes between cued calibration and use with feedback."""

    response: Strength = 0.95  # multiplies both strengths
    alpha_db: float = Field(default=-1.5, ge=-20, le=20)
    mu_db: float = Field(
        default=0.5, ge=0, le=12
    )  # spread of each rhythm's shift, drawn every session
    muscle_db: float = Field(default=2.0, ge=-20, le=40)


class Faults(Settings):
    """Bad electrodes, by name. They fail `onset_s` into online use, never in calibration."""

    flat: tuple[str, ...] = ()
    railed: tuple[str, ...] = ()
    loose: tuple[str, ...] = ()
    popping: tuple[str, ...] = ()
    onset_s: float = Field(default=0.0, ge=0)


class Tiring(Settings):
    """How fast fatigue comes and goes, and what it does at its full level."""

    build_min: float = Field(default=60.0, gt=0)  # time constant at full effort
    recover_min: float = Field(default=15.0, gt=0)  # time constant on a break
    response_loss: Fraction = 0.2  # of both strengths
    lapse_fraction: Fraction = 0.08  # added to that of `attention`
    slowing: float = Field(
        default=0.6, ge=0, le=10
    )  # share by which reactions and responses lag more
    alpha_db: Spread = 2.0
    marker_db: Spread = 3.0  # size of the change in frontal (alpha + theta) / beta
    marker_reliability: Fraction = 0.5  # chance that it is a rise, drawn every session


class Subject(Settings):
    """The traits of a simulated person. docs/subjects.md gives the keys of each table.

    Args:
        name: What reports call them.
        seed: Fixes their anatomy. An episode's own seed fixes the noise.
        reaction_s: Their usual reaction time in seconds.
        background: The EEG that is always there.
        ssvep: Their response to flicker.
        imagery: Their response to imagined movement.
        artifacts: Blinks, muscle and mains hum.
        attention: Lapses in which they do not respond.
        drift: Slow changes within a session.
        online: How use differs from calibration.
        faults: Electrodes that fail.
        fatigue: How they tire and recover.
        twin: The fit to a recorded person, from `neurochair twin`.
        notes: Sentences that every report on this subject repeats, such as the warning that a
            twin differs from its person.
    """

    name: str = Field(default="typical", min_length=1)
    seed: int = Field(default=0, ge=0)
    reaction_s: float = Field(default=0.4, ge=0, le=10)
    background: Background = Background()
    ssvep: SSVEP = SSVEP()
    imagery: Imagery = Imagery()
    artifacts: Artifacts = Artifacts()
    attention: Attention = Attention()
    drift: Drift = Drift()
    online: Online = Online()
    faults: Faults = Faults()
    fatigue: Tiring = Tiring()
    twin: Twin | None = None
    notes: tuple[Annotated[str, Field(min_length=1, max_length=1000)], ...] = Field(
        default=(), max_length=20
    )

    def setup(self) -> Setup | None:
        """Describe the recording behind a twin.

        Returns:
            Its electrodes, rate and classes, or None if this is no recorded person's twin.
        """
        return self.twin.setup() if self.twin else None

    def with_strength(self, strength: float) -> "Subject":
        """Copy the subject with a stronger or weaker response.

        Args:
            strength: For both SSVEP and imagery, where 1 is typical.

        Returns:
            The copy.
        """
        table = self.model_dump()
        table["ssvep"]["strength"] = table["imagery"]["strength"] = strength
        return parse_settings(Subject, table, self.name)
