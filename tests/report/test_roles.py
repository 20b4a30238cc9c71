"""Each edge has a role, and one beside the tree and the paths reaches every output whatever its role."""

import pickle
from pathlib import Path

import pytest
from path_models import CROSS_LOADING, nested, study

from causallearn_rank_hier.graph.covers import Role


def roles(cg):
    model = cg._model
    return {(model.label(link.source), model.label(link.target)): link.role for link in model.links}


def test_every_edge_of_the_graph_has_one_role():
    for cg in (study(), nested()):
        assert len(roles(cg)) == len(cg._model.links) == cg.G.get_num_edges()
    found = roles(study()) | roles(nested())
    assert found["age", "Stress"] is found["Distress", "Health"] is Role.PATH
    assert found["Distress", "Worry"] is Role.FACET and found["Sleep", "sleep3"] is Role.ITEM
    assert found[CROSS_LOADING] is Role.CROSS_LOADING and found["stress1", "mood1"] is Role.SHARED_NOISE


@pytest.mark.parametrize("role", [Role.CROSS_LOADING, Role.DIRECT_EFFECT])
def test_a_further_edge_keeps_its_role_and_is_shown(role):
    cg = pickle.loads(pickle.dumps(study(role=role)))
    assert roles(cg)[CROSS_LOADING] is role and ["sleep1", "sleep2", "sleep3", "sleep4"] in cg.clusters
    assert "Mood -> sleep3" in cg.summary() and "<bdi>Mood</bdi> → <bdi>sleep3</bdi>" in cg.to_html()


def test_a_file_of_format_8_gets_roles_and_notes_that_can_be_renamed():
    saved = pickle.loads((Path(__file__).parents[1] / "fixtures" / "result_format_8.pickle").read_bytes())
    assert roles(saved) == roles(study())
    assert saved.rename({"sleep1": "rested"}).notes[0].endswith("correlations: 'rested'.")
