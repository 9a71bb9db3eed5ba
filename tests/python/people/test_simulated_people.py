"""The matching benchmark in small, with names of our own in place of Faker's."""

import importlib.util
import random
import sys

import pytest

from harness import ROOT, build

pytestmark = pytest.mark.full

MEN = """Peter Michael Thomas Andreas Wolfgang Klaus Jürgen Günter Stefan Christian Uwe Werner Horst Frank Dieter
Gerhard Hans Bernd Torsten Jörg Ralf Helmut Martin Matthias Markus Marius Mario Marco Jan Jens Sven Tim Tom René Björn
Karl-Heinz Hans-Jürgen Hans-Peter Mehmet Ahmet Hüseyin Paweł Piotr François Dirk Erik Rolf Rainer Holger
Manfred"""
WOMEN = """Ursula Monika Petra Elisabeth Sabine Sabrina Renate Helga Karin Katrin Brigitte Ingrid Erika Andrea Gisela
Claudia Susanne Gabriele Christa Christine Christina Maria Marie Marion Anna Anne Anja Tanja Birgit Bärbel Heike Meike
Julia Jutta Käthe Dörte Ute Uta Anne-Marie Ayşe Fatma Małgorzata Hélène Nicole Silke Elke Kerstin Kirsten Inge Ilse"""
STEMS = """Mühl Schön Grün Weiß Rosen Stein Berg Lind Eich Buch Hoch Nieder Ober Kirch Wald Feld Hof Neu Alt Groß Klein
Brück Fisch Gold Hage Königs Lang Ried Sonnen Wester"""
ENDINGS = "er mann bauer meier huber bach berger feld hausen müller schmidt kamp inger dorf thal ke owski ig"


def test_simulated_people_are_found(tmp_path):
    spec = importlib.util.spec_from_file_location("matching_benchmark", ROOT / "benchmarks" / "matching.py")
    sys.modules[spec.name] = benchmark = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(benchmark)
    rng = random.Random(3)
    first_names = {"M": benchmark.Pool(MEN.split(), rng), "F": benchmark.Pool(WOMEN.split(), rng)}
    surnames = benchmark.Pool([stem + ending for stem in STEMS.split() for ending in ENDINGS.split()], rng)
    study = benchmark.write_contracts(tmp_path, 15_000, [benchmark.Community(1, first_names, surnames)], rng)
    build(tmp_path, study, select="+int_mortality__people")
    scores = benchmark.score(tmp_path)
    assert scores["matching"].precision >= 0.999
    assert scores["matching"].recall >= 0.98
    assert scores["matching"].twins > 200
    assert scores["exact_key"].recall < 0.8
