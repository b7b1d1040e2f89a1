import time

from orbitmill.cluster import progress


def test_a_log_hears_of_a_stage_that_does_not_move(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_INTERVAL_S", 0.01)
    heard = ""
    with progress.Progress().stage("compiling") as advance:
        advance(0, 2)
        for _ in range(3000):
            if "compiling: 0 of 2 after" in (heard := heard + capsys.readouterr().err):
                break
            time.sleep(0.01)
        advance(2, 2)
    assert "compiling: 0 of 2 after" in heard
    assert "compiling: 2 of 2\n" in capsys.readouterr().err
