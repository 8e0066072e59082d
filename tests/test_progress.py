from emgclean.progress import announce, listening


def test_a_listener_hears_only_what_runs_inside_its_block():
    outer, inner = [], []
    announce("before", 0, 1)
    with listening(lambda *step: outer.append(step)):
        with listening(lambda *step: inner.append(step)):
            announce("nested", 1, 2)
        announce("sifting", 2, 2)
    announce("after", 1, 1)
    assert inner == [("nested", 1, 2)]
    assert outer == [("sifting", 2, 2)]
