"""Each public function, class and method has a docstring in numpydoc's form, with an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import causallearn_rank_hier as package
from causallearn_rank_hier import evaluation


def public_objects():
    for module in (package, evaluation):
        for name in module.__all__:
            if callable(own := getattr(module, name)):
                yield name, own
            for member, value in vars(own).items() if inspect.isclass(own) else ():
                if isinstance(value, property | cached_property):
                    value = value.fget if isinstance(value, property) else value.func
                if inspect.isfunction(value) and (member == "__call__" or not member.startswith("_")):
                    yield f"{name}.{member}", value


PUBLIC = dict(public_objects())
each_object = pytest.mark.parametrize("name", PUBLIC)


def sections(name):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(PUBLIC[name].__doc__), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2]))


def entries(section):
    heads = re.findall(r"^[^\s:][^:\n]*", section, re.MULTILINE)
    return {word for head in heads for word in re.findall(r"\w+", head)}


def test_functions_classes_methods_and_properties_are_all_found():
    assert {"rank_hier", "Fit", "LatentHierarchy.fit", "LatentHierarchy.paths", "RankTest.rank"} <= set(
        PUBLIC
    )


@each_object
def test_arguments_and_results_are_described(name):
    own, found = PUBLIC[name], sections(name)
    if inspect.isclass(own) and "Attributes" in found and "Parameters" not in found:  # users do not call it
        fields = {field for field in inspect.get_annotations(own) if not field.startswith("_")}
        assert fields <= entries(found["Attributes"])
        return
    signature = inspect.signature(own)
    assert set(signature.parameters) - {"self"} <= entries(found.get("Parameters", ""))
    assert inspect.isclass(own) or signature.return_annotation == "None" or "Returns" in found


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@each_object
def test_the_example_runs_on_its_own(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(sections(name)["Examples"], {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
