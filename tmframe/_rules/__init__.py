"""Rules as data: which moves a boundary allows at the kink. Nothing here is compiled."""

from tmframe._rules.kink import Kink
from tmframe._rules.letters import BLANK, Letter, Outcome
from tmframe._rules.rule import Rule, rule_on, starts_at, tabulated

__all__ = ["BLANK", "Kink", "Letter", "Outcome", "Rule", "rule_on", "starts_at", "tabulated"]
