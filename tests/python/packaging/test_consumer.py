"""A separate dbt project installs the package and builds on it."""

import json
import shutil

import pytest
import yaml

import mortality
from harness import ROOT, dbt
from mortality.files.outputs import connect

pytestmark = pytest.mark.full


def consumer(folder, package):
    project = shutil.copytree(ROOT / "tests" / "consumer", folder / "insurer")
    (project / "packages.yml").write_text(yaml.safe_dump({"packages": [package]}))
    dbt("deps", cwd=project)
    return project


def query(project, sql):
    with connect(project / "insurer.duckdb") as connection:
        return connection.execute("use actuarial").execute(sql).fetchall()


@pytest.fixture(scope="module")
def from_git(tmp_path_factory, repository):
    project = consumer(tmp_path_factory.mktemp("git"), {"git": repository.as_uri(), "revision": "main"})
    assert "unexpected cycles" not in dbt("build", cwd=project)
    return project


def test_it_feeds_its_own_model_and_source_in_and_reads_ours(from_git):
    assert query(from_git, "from exposure_by_sex order by sex") == [("F", 366, 0), ("M", 10, 1)]
    assert query(from_git, "from analyst_factors") == [pytest.approx((0.45865 / 2, 2 - 0.45865 / 2))]
    with mortality.open_study(from_git / "insurer.duckdb", schema="actuarial") as study:
        assert json.loads(study.versions()["manifest"].item())["settings"]["name"] == "it's {{ not jinja }}"


def test_the_docs_show_the_lineage_and_describe_every_public_column(from_git):
    dbt("docs", "generate", cwd=from_git)
    manifest, catalogue = (
        json.loads((from_git / "target" / name).read_text()) for name in ("manifest.json", "catalog.json")
    )
    parents = manifest["parent_map"]
    assert "model.insurer.contracts" in parents["model.mortality.int_mortality__copied_policies"]
    assert "source.insurer.admin.deaths" in parents["model.mortality.stg_mortality__claims"]

    def starts(model):
        ancestors = [f"model.mortality.{model}"]
        for one in ancestors:
            ancestors += [parent for parent in parents[one] if parent not in ancestors]
        return {one.rpartition("__")[2] for one in ancestors if one.endswith("_request")}

    assert starts("mortality__exposure") == starts("mortality__crude_rates") == {"records_request"}
    assert starts("mortality__projected_rates") == {"population_request"}
    assert starts("mortality__graduated_rates") == {"request", "records_request", "population_request"}
    shown = {
        key for key, node in manifest["nodes"].items() if key.startswith("model.mortality.") and node["docs"]["show"]
    }
    assert all(key.startswith("model.mortality.mortality__") for key in shown)
    assert "doc.mortality.__mortality__" in manifest["docs"]
    public = {key: node for key, node in manifest["nodes"].items() if key.startswith("model.mortality.mortality__")}
    assert len(public) > 30 and set(public) == shown
    for key, node in public.items():
        assert node["access"] == "public" and node["description"], key
        assert node["contract"]["enforced"] or node["name"] == "mortality__exposure_by_segment", key
        described = {name for name, column in node["columns"].items() if column["description"]}
        assert described == set(catalogue["nodes"][key]["columns"]), key


def test_from_a_local_path_an_overridden_materialization_keeps_the_history(tmp_path, repository, from_git):
    project = consumer(tmp_path, {"local": str(repository)})
    shutil.copy(from_git / "insurer.duckdb", project)  # without the files, which must first be written again
    settings = yaml.safe_load((project / "dbt_project.yml").read_text())
    plain = {name: {"+materialized": "table"} for name in ("mortality__table_rates", "mortality__table_versions")}
    settings["models"] = {"mortality": {"tables": {"ledger": plain}}}
    settings["vars"]["mortality_study"]["tables"]["pricing"]["steps"] = []
    (project / "dbt_project.yml").write_text(yaml.safe_dump(settings, sort_keys=False))
    dbt("build", "--select", "+mortality__table_versions", cwd=project)
    rates = "select version, qx from mortality__table_rates where sex = 'M' and age = 99 order by version"
    assert query(project, rates) == [(1, 0.45865 / 2), (2, 0.45865)]


def change_study(project, change):
    settings = yaml.safe_load((project / "dbt_project.yml").read_text())
    change(settings["vars"]["mortality_study"])
    (project / "dbt_project.yml").write_text(yaml.safe_dump(settings, sort_keys=False))


def test_state_modified_builds_what_a_changed_setting_bears_on(tmp_path, from_git):
    """The new table adds more rates than a row group holds, which DuckDB once hid from the user's model."""
    project = shutil.copytree(from_git, tmp_path / "insurer")
    state = shutil.copytree(project / "target", tmp_path / "state")
    tables = {"pricing": {"base": "dav2008t"}, "large": {"base": "dav2004r_second_select"}}
    change_study(project, lambda study: study.update(tables=tables))
    printed = dbt("build", "--select", "state:modified+", "--state", state, cwd=project)
    assert "actuarial.mortality__exposure " not in printed
    assert query(project, "select qx from analyst_factors") == [(0.45865,)]
    assert query(project, "select mortality_qx('pricing', 'M', 99), is_whole from mortality__build_status") == [
        (0.45865, True)
    ]


def test_an_empty_build_on_a_new_database_has_the_segment_columns(tmp_path, from_git):
    project = shutil.copytree(from_git, tmp_path / "insurer", ignore=shutil.ignore_patterns("insurer.duckdb"))
    change_study(project, lambda study: study["inputs"]["policies"].update(segments=["region"]))
    dbt("build", "--empty", "--select", "+mortality__exposure_by_segment", cwd=project)
    assert query(project, "select region from mortality__exposure_by_segment") == []
