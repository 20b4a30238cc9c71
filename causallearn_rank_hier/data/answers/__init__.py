"""Answers in words become numbers.

`wording` takes a label apart, `ladder` says how strong each phrase is, `order` sorts the labels of one
column, and `scales` gives the columns that share their labels the same numbers. `ticks` knows tick boxes.
"""

from .scales import Answers, Hints, answers_in, find_answers
from .wording import BLANKS, is_non_answer, plain

__all__ = ["BLANKS", "Answers", "Hints", "answers_in", "find_answers", "is_non_answer", "plain"]
