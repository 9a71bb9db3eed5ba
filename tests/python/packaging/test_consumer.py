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
    dbt("build", cwd=project)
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
    parents = manifest["parent_map"]["model.mortality.stg_mortality__request"]
    assert set(parents) == {"model.insurer.contracts", "source.insurer.admin.deaths"}
    public = {key: node for key, node in manifest["nodes"].items() if key.startswith("model.mortality.mortality__")}
    assert len(public) > 30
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
    (project / "dbt_project.yml").write_text(yaml.safe_dump(settings))
    dbt("build", "--select", "+stg_mortality__study", "tag:mortality_tables", cwd=project)
    rates = "select version, qx from mortality__table_rates where sex = 'M' and age = 99 order by version"
    assert query(project, rates) == [(1, 0.45865 / 2), (2, 0.45865)]
