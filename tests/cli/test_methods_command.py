import re

from emgclean.cli.methods import methods
from emgclean.methods.registry import METHODS


def test_each_method_is_listed_with_its_source_needs_and_cost(capsys):
    methods()
    blocks = {
        block.split()[0]: " ".join(block.split()) for block in re.split(r"\n(?=\S)", capsys.readouterr().out)
    }
    assert set(METHODS) <= set(blocks)
    assert blocks["beat-model"].startswith("beat-model (default)")
    assert "Source: Golabbakhsh 2.2. Needs: an ECG lead. Cost: fast." in blocks["rls"]
    assert "Needs: an ECG lead; a rest recording helps." in blocks["hof"]
    assert "Needs: several channels." in blocks["ica"]
    assert "Needs: nothing. Cost: very slow" in blocks["eemd-ica"]
