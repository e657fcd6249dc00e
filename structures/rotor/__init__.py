"""Lateral vibration of a rotor: a Timoshenko shaft with disks, bearings, unbalance and bow."""

from .model import RotorModel
from .parts import Bearing, Bow, Disk, Force, Probe, Section, Unbalance
from .rotor import Rotor

__all__ = ["Bearing", "Bow", "Disk", "Force", "Probe", "Rotor", "RotorModel", "Section", "Unbalance"]
