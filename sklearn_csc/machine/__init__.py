"""What turns in a machine, and the rates at which its damaged parts knock."""

from ._bearing import Bearing
from ._bearing import names_an_order as names_an_order
from ._kinematics import Fault as Fault
from ._kinematics import Kinematics as Kinematics
from ._kinematics import describe_faults as describe_faults
from ._kinematics import describe_machine as describe_machine
from ._kinematics import kind_of as kind_of
from ._machine import Machine, Shaft

__all__ = ["Bearing", "Machine", "Shaft"]
