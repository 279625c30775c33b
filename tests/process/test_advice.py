"""What `netfed run` advises when a job and its data do not suit each other."""

from tests.driver.programs import netfed


def test_listed_feature_of_text_is_shown_its_categories(tiny):
    (tiny / "t.csv").write_text("node,x,y\na,M,1\nb,F,2")
    done = netfed("run", "job.yaml", "--data=t.csv", "--set=features=[x]", code=2, cwd=tiny)
    assert '`categories: {"x": ["F", "M"]}`' in done.stderr


def test_separable_classes_are_told_of_the_ridge(tiny):
    (tiny / "t.csv").write_text("node,x,y\na,1,0\na,2,1\nb,0,0\nb,3,1\n")
    command = ["run", "job.yaml", "--data=t.csv", "--set=loss=logistic", "--set=max_rounds=400"]
    assert (
        "slow to converge; classes that" in netfed(*command, "--set=tolerance=0", cwd=tiny).stderr
    )
    assert "ridge" in netfed(*command, "--set=max_rounds=2", code=3, cwd=tiny).stderr
    assert "ridge" not in netfed(*command, "--set=ridge=0.01", cwd=tiny).stderr


def test_scores_on_a_graph_in_parts_say_what_one_model_means(tiny):
    (tiny / "g.csv").write_text("source,target\na\nb\n")
    done = netfed("run", "job.yaml", "--data=t.csv", "--set=gtv.lambda=auto", cwd=tiny)
    assert "2 unconnected parts" in done.stderr


def test_network_is_warned_of_large_labels_only(tiny):
    keys = ["--set=model=mlp", "--set=hidden=[2]", "--set=max_rounds=1"]
    command = ["run", "job.yaml", "--data=t.csv", *keys]
    assert "large labels" not in netfed(*command, code=3, cwd=tiny).stderr
    (tiny / "t.csv").write_text("node,x,y\na,1,200\nb,2,300\n")
    assert "large labels" in netfed(*command, code=3, cwd=tiny).stderr
