"""Rules as data: which moves a boundary allows at the kink. Nothing here is compiled."""

from tmframe._rules.kink import Kink
from tmframe._rules.letters import BLANK, Letter, Outcome
from tmframe._rules.rule import Rule, rule_on, starts_at, tabulated
from tmframe._rules.stepping import Step, Target

__all__ = [
    "BLANK",
    "Kink",
    "Letter",
    "Outcome",
    "Rule",
    "Step",
    "Target",
    "rule_on",
    "starts_at",
    "tabulated",
]
