"""Steering a robot with two wheels."""

from .laterality import Laterality
from .link import RobotLink
from .virtual import VirtualRobot
from .wheels import WheelControl

CATEGORY = "Robots"
RANK = 85
BOXES = [Laterality, WheelControl, RobotLink, VirtualRobot]
