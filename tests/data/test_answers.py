"""Answers in words get the numbers of their order, and an order is never guessed."""

import numpy as np
import pandas as pd
import pytest
from survey import (
    AGREEMENT,
    GERMAN,
    SCALES,
    answers,
    assert_same_sample,
    gaps,
    read,
    sample_of,
    scores,
    worded,
)

from causallearn_rank_hier import RankTest, bootstrap, rank_hier

KNOWN = """\
Disagree strongly|Disagree a little|Neutral; no opinion|Agree a little|Agree strongly
Definitely disagree|Tend to disagree|Neither|Tend to agree|Definitely agree
Do not agree at all|Agree a little|Agree somewhat|Agree completely
Totally disagree|Rather disagree|Rather agree|Totally agree
Never|Rarely|Sometimes|Often|Always
Never|Rarely|Occasionally|Sometimes|Frequently|Usually|Every time
Not at all|Slightly|Somewhat|Fairly|Quite|Very
Never|Almost never|Sometimes|Fairly often|Very often
Never|Very rarely|Rarely|Occasionally|Frequently|Very frequently|Always
Never|Seldom|About half the time|Usually|Always
Never|Sometimes|About half the time|Most of the time|Always
Not at all|Several days|More than half the days|Nearly every day
Never|Monthly or less|2 to 4 times a month|2 to 3 times a week|4 or more times a week
Never|Less than monthly|Monthly|Weekly|Daily or almost daily
Very slightly or not at all|A little|Moderately|Quite a bit|Extremely
Not at all|A little bit|Somewhat|Quite a bit|Very much
None at all|A little|A moderate amount|A lot|A great deal
None|A little|Some|A lot
None|Very little|Some|Quite a bit|A great deal
None|Very mild|Mild|Moderate|Severe|Very severe
Not at all|Slightly|Moderately|Very|Extremely
Not at all|Not much|Somewhat|Much|Very much
Very dissatisfied|Dissatisfied|Neither satisfied nor dissatisfied|Satisfied|Very satisfied
Not at all satisfied|Not very satisfied|Fairly satisfied|Very satisfied
Very unsatisfied|Unsatisfied|Neutral|Satisfied|Very satisfied
Extremely unlikely|Unlikely|Neutral|Likely|Extremely likely
Not at all likely|Not so likely|Somewhat likely|Very likely|Extremely likely
Definitely not|Probably not|Might or might not|Probably yes|Definitely yes
Definitely not|Probably not|Possibly|Probably|Very probably|Definitely
Definitely won't|Probably won't|Probably will|Definitely will
Very Inaccurate|Moderately Inaccurate|Neither Accurate Nor Inaccurate|Moderately Accurate|Very Accurate
Not at all true|Hardly true|Moderately true|Exactly true
Not true|Somewhat true|Certainly true
Never or very rarely true|Rarely true|Sometimes true|Often true|Very often or always true
Definitely false|Mostly false|Mostly true|Definitely true
Not like me at all|Not much like me|Somewhat like me|Mostly like me|Very much like me
No|Yes
N|Y
False|True
No|Maybe|Yes
No|Sometimes|Yes
No, not at all|No, not much|Yes, sometimes|Yes, definitely
Very poor|Poor|Fair|Good|Very good|Excellent
Terrible|Poor|Average|Good|Excellent
Very low|Low|Medium|High|Very high
Much worse|Somewhat worse|About the same|Somewhat better|Much better
Not at all|Somewhat difficult|Very difficult
Not at all worried|Slightly worried|Very worried
Very unfair|Unfair|Neutral|Somewhat fair|Fair|Very fair
Not sure|Somewhat sure|Very sure
Not important|Slightly important|Moderately important|Important|Very important
Hardly ever|Some of the time|Often
Never|Once in a while|Sometimes|Often|Almost always|Always
Not at all|Very little|Somewhat|To a great extent
Not at all|A little|Moderately|Mostly|Completely
Strongly disagree|Moderately disagree|Slightly disagree|Slightly agree|Moderately agree|Strongly agree
Impossible|Unlikely|Even chance|Likely|Certain
Very unlikely|Somewhat unlikely|Equally likely and unlikely|Somewhat likely|Very likely
Strongly disagree|Disagree|Agree nor disagree|Agree|Strongly agree
Strongly oppose|Somewhat oppose|Neither favor nor oppose|Somewhat favor|Strongly favor
Almost never true|Usually not true|Occasionally true|Usually true|Almost always true
Never|Not often|Sometimes|Quite often|Very often|All the time
Not at all|Not really|Undecided|Somewhat|Very much
Not at all|A little|A fair amount|Much|Very much""".splitlines()
NUMBERED = {
    "1 - nie|2 - ab und zu|3 - oft": [1, 2, 3],
    "gar nicht (0)|etwas (1)|sehr (2)": [0, 1, 2],
    "(1) Agree|(2) Neutral|(3) Disagree": [1, 2, 3],
    "1=poco|2|3|4=mucho": [1, 2, 3, 4],
    "Cold 0|1|2.0|Hot3": [0, 1, 2, 3],
    "\u22121 bad|0|+1 good": [-1, 0, 1],
    "bad - 1|2|good - 3": [1, 2, 3],
    "0|1|2|3+": [0, 1, 2, 3],
    "3 times a month|2 times a week|1 time a day": [1, 2, 3],
    "2 - Disagree|3 - Neutral|1 - Agree": [1, 2, 3],
}
UNKNOWN = [
    "red|green|blue",
    "a|b|c",
    "N|A",
    "Group 1|Group 2|Group 3",
    "12 High Street|340 Low Road|7 Mill Lane",
    "Never|Often|Frequently",
    "Dissatisfied|Quite satisfied|Satisfied",
    "Not at all important|Slightly important|Neutral|Very important",
    "Disagree|Agree|Very likely",
    "Never|Sometimes|Once a week",
    "Low|Trad|High",
    "Agree|2|3|Disagree",
]


@pytest.fixture
def numbers_of(tmp_path):
    def as_read(labels):
        """The number that each label is read as, or None if their column is left out."""
        table = scores(n=6 * len(labels)).iloc[:, :2].assign(item=np.resize(sorted(labels), 6 * len(labels)))
        table.to_csv(tmp_path / "a.csv", index=False)
        found = read(tmp_path / "a.csv")[0]
        if "item" not in found:
            return None
        numbers = dict(zip(table["item"], found["item"]))
        return [None if np.isnan(numbers[label]) else numbers[label] for label in labels]

    return as_read


@pytest.mark.parametrize("scale", KNOWN)
def test_a_common_scale_gets_its_order(scale, numbers_of):
    labels = scale.split("|")
    ranks = [0, 1] if len(labels) == 2 else list(range(1, len(labels) + 1))
    assert numbers_of([*labels, "Don\u2019t know", "I'd rather not say", "N/A"]) == [*ranks, None, None, None]
    assert numbers_of([f" {label.upper()}" for label in labels]) == ranks


@pytest.mark.parametrize("scale", NUMBERED)
def test_a_label_can_carry_its_number(scale, numbers_of):
    assert numbers_of([*scale.split("|"), "9 - Not applicable"]) == [*NUMBERED[scale], None]


@pytest.mark.parametrize("labels", UNKNOWN)
def test_a_doubtful_order_is_not_guessed(labels, numbers_of):
    assert numbers_of(labels.split("|")) is None


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_a_frame_of_words_gives_the_sample_of_its_numbers(dtype):
    given, absent = answers(), gaps(answers())
    words = worded(given, AGREEMENT).mask(absent, "Don't know / No opinion").astype(dtype)
    before = words.copy()
    sample = sample_of(words)
    assert_same_sample(sample, sample_of(given.mask(absent)))
    assert "1 = 'Strongly disagree', 2 = 'Disagree', 3 = 'Neutral'" in sample.notes[0]
    assert f'No opinion" ({absent.sum()} in all)' in sample.notes[1]
    pd.testing.assert_frame_equal(words, before)


def test_a_column_that_lacks_an_answer_keeps_the_numbers_of_the_scale(tmp_path):
    given = answers().assign(calm1=lambda f: f.calm1.clip(lower=2), warm1=lambda f: f.warm1.replace(3, 4))
    worded(given, AGREEMENT).to_csv(tmp_path / "a.csv", index=False)
    pd.testing.assert_frame_equal(read(tmp_path / "a.csv")[0], given)


def test_none_is_an_amount_but_no_degree_of_agreement(tmp_path):
    given = answers(4)
    amounts = worded(given.iloc[:, :6], ["None", "A little", "Some", "A lot"])
    agreement = worded(given.iloc[:, 6:], [*AGREEMENT[:2], *AGREEMENT[3:]])
    agreement.loc[0], given.iloc[0, 6:] = "None", np.nan
    amounts.join(agreement).to_csv(tmp_path / "a.csv", index=False)
    pd.testing.assert_frame_equal(read(tmp_path / "a.csv")[0], given)
    assert_same_sample(sample_of(amounts.join(agreement)), sample_of(given))


@pytest.mark.parametrize("options", [{}, {"na_values": [-99]}])
@pytest.mark.parametrize("labels", [AGREEMENT, ["cold 1", 2, 3, 4, "hot 5"]])
def test_a_code_among_words_is_a_missing_cell(labels, options, tmp_path):
    given = answers().mask(gaps(answers()))
    words = worded(given, labels).astype(object).fillna(-99)
    assert_same_sample(sample_of(words, **options), sample_of(given))
    assert options or "missing = '-99'" in sample_of(words).notes[0]
    words.to_csv(tmp_path / "a.csv", index=False)
    pd.testing.assert_frame_equal(read(tmp_path / "a.csv", **options)[0], given)


def test_other_words_need_their_order():
    given, absent = answers(), gaps(answers())
    words = worded(given, GERMAN).mask(absent, "weiß nicht").astype("category")
    with pytest.raises(ValueError, match="'calm1'.*answer_order"):
        RankTest(words)
    with pytest.raises(ValueError, match="answer_order lacks 'weiss nicht'"):
        RankTest(words, answer_order=GERMAN)
    sample = sample_of(words, answer_order=[label.title() for label in GERMAN], na_values=["Weiß nicht"])
    assert_same_sample(sample, sample_of(given.mask(absent)))


def test_each_scale_can_have_an_order_and_it_overrules_ours():
    given = answers()
    words = worded(given.iloc[:, :4], GERMAN).join(worded(given.iloc[:, 4:], AGREEMENT))
    turned = given.iloc[:, :4].join(6 - given.iloc[:, 4:])
    assert_same_sample(RankTest(words, answer_order=[GERMAN, AGREEMENT[::-1]]).sample, sample_of(turned))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"answer_order": "nie,oft"}, "must be a list"),
        ({"answer_order": set(GERMAN)}, "must be a list"),
        ({"answer_order": ["nie", "Nie"]}, "each once"),
        ({"answer_order": ["jamais", "souvent"]}, "No column holds"),
        ({"answer_order": GERMAN, "na_values": {"calm1": 9}}, "na_values must be a list"),
        ({"answer_order": GERMAN, "screen_rows": "yes"}, "True or False"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        RankTest(worded(answers(), GERMAN), **options)


@pytest.mark.parametrize(
    ("declared", "is_overruled"),
    [(AGREEMENT, False), (sorted(AGREEMENT), True), ([*AGREEMENT[:2], *AGREEMENT[3:], "Neutral"], True)],
)
def test_a_declared_order_stands_unless_it_is_plainly_none(declared, is_overruled):
    given, absent = answers(), gaps(answers())
    dtype = pd.CategoricalDtype([*declared, "Refused"], ordered=True)
    sample = sample_of(worded(given, AGREEMENT).mask(absent, "Refused").astype(dtype))
    assert_same_sample(sample, sample_of(given.mask(absent)))
    assert ("not in their declared order" in sample.notes[0]) == is_overruled


def test_scores_and_resamples_read_the_words_too():
    given = answers()
    words = worded(given, GERMAN)
    stability = bootstrap(words, n_resamples=1, random_state=0, answer_order=GERMAN)
    assert stability.result.clusters == SCALES and stability.n_failed == 0
    pd.testing.assert_frame_equal(stability.result.scores(words[:3]), rank_hier(given).scores(given[:3]))
    with pytest.warns(UserWarning, match="'häufig' in 'calm1'"):
        stability.result.scores(words[:3].assign(calm1="häufig"))
