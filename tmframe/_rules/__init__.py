"""Rules as data: which moves a boundary allows at the kink. Nothing here is compiled."""

from tmframe._rules.letters import BLANK, Kink, Letter, Outcome
from tmframe._rules.rule import Rule
from tmframe._rules.stepping import Step, Target

__all__ = ["BLANK", "Kink", "Letter", "Outcome", "Rule", "Step", "Target"]
