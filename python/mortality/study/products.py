"""The checks that hold the sections `products` and `premiums` against the rest of a study."""

from collections.abc import Collection, Mapping

from mortality.core.errors import suggest
from mortality.engine.assurances import Product
from mortality.study.experience import Exposure
from mortality.study.inputs import Inputs
from mortality.valuation.assurances.tariff import Tariff


def check_products(
    products: Mapping[str, Product],
    tariffs: Mapping[str, Tariff],
    inputs: Inputs,
    exposure: Exposure,
    tables: Collection[str],
) -> None:
    """`tables` holds the names of the study's own tables and graduations."""
    decrements, seen = inputs.policies.decrements if inputs.policies else {}, set()
    for name, product in products.items():
        if name.strip().lower() in seen:
            raise ValueError(f"products.{name}: this name is taken, as case does not matter. Choose another.")
        seen.add(name.strip().lower())
        if isinstance(lapses := product.lapses, str):
            if lapses not in (known := [*tables, *decrements]):
                raise ValueError(
                    f'products.{name}.lapses: there is no decrement or table "{lapses}". {suggest(lapses, known)}'
                )
            if lapses not in tables and exposure.duration_from != "entry":
                raise ValueError(f"products.{name}.lapses: policy years need `exposure.duration_from: entry`. Set it.")
    for name, tariff in tariffs.items():
        for wanted in (one for one in tariff.products if one not in products):
            raise ValueError(f'premiums.{name}.products: there is no product "{wanted}". {suggest(wanted, products)}')
        if tariff.second_life and all(products[one].lives == "single" for one in tariff.products):
            raise ValueError(
                f"premiums.{name}.second_life: no product is on two lives. Set its `lives`, or delete this."
            )
    if inputs.assurances and not products:
        raise ValueError("inputs.assurances: the policies need their terms. Add `products`.")
    if inputs.assurances and any(one.spark for one in inputs.given().values()):
        raise ValueError("inputs.assurances: assurances are not valued on Spark. Value them in a study of their own.")
