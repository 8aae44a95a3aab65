"""Decoders: scikit-learn classifiers of (trials, channels, samples) in microvolts."""

from neurochair.agents.decoders.base import Decoder, make_decoder
from neurochair.agents.decoders.choice import DecoderChoice

__all__ = ["Decoder", "DecoderChoice", "make_decoder"]
