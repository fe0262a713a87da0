"""Settings of the simulated recording."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fieldfilter.base.settings import Settings, as_number

# The simulated recording is shaped like the paper's.
FRAME_RATE = 50  # Hz
PIXEL_SIZE = 0.3  # mm
SHAPE = (30, 53)  # rows, columns
EXTENT = [end for size in SHAPE[::-1] for end in (-PIXEL_SIZE / 2, (size - 0.5) * PIXEL_SIZE)]
# It is imported by name, so that no other recording depends on JAX or on the code of the fits.
MODELS_SCENE = "fieldfilter.waves.scenes.any_model"


class Simulation(Settings):
    scene: Literal["rhythms", "sleep", "excitable"] = "rhythms"
    """`rhythms`: three steady plane waves. `sleep`: curved single waves and spindles in SWS, and
    theta in REM. `excitable`: a neural field with adaptation, whose noise sets off waves."""
    duration: Annotated[float, Field(ge=2, le=86400)] = 900
    """Length of the simulated recording, s."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Its random seed."""
    electrodes: Annotated[int, Field(ge=4, le=1000)] | None = None
    """See it through so many evenly scattered electrodes, in place of its pixels."""
    model: str | None = None
    """A built-in model, or `my_models.py:function`, to make the recording in place of `scene`."""
    truth: dict[str, Annotated[Any, AfterValidator(as_number)]] = {}
    """The values of that model's parameters and noise, as `simulate` takes them."""

    @model_validator(mode="after")
    def _has_a_model_for_its_truth(self) -> Self:
        if self.truth and not self.model:
            raise ValueError("`truth` holds the values of a model. Name that as `model`")
        return self

    @property
    def is_a_field(self) -> bool:
        """Then its truth is that of a model, and not a list of waves."""
        return bool(self.model) or self.scene == "excitable"

    @property
    def shape(self) -> tuple[int, int, int]:
        return (round(self.duration * FRAME_RATE), *SHAPE)
