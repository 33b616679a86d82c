"""The carts and promotions that are measured: generated, or read from a folder."""

import json
import random
from dataclasses import dataclass
from pathlib import Path

from harness import Json

PRODUCTS = 3000
GROUPS = 200
COUNTRIES = ["GB"] * 40 + ["DE", "FR", "IE", "PL"]


@dataclass
class Workload:
    promotions: list[Json]
    carts: list[Json]

    @staticmethod
    def read(folder: Path) -> "Workload":
        carts = (folder / "carts.jsonl").read_text().splitlines()
        return Workload(json.loads((folder / "promotions.json").read_text()), [json.loads(cart) for cart in carts])

    def write(self, folder: Path) -> Path:
        (folder / "promotions.json").write_text(json.dumps(self.promotions))
        (folder / "carts.jsonl").write_text("".join(json.dumps(cart) + "\n" for cart in self.carts))
        return folder


def promotion(number: int, benefit: str, config: Json, rules: list[Json]) -> Json:
    config = {"discount_type": "percentage", "value": str(5 + number % 6 * 5), **config}
    tree = {
        "operator": "and",
        "rules": rules,
        "benefits": [{"benefit_type": benefit, "config": config}],
        "children": [],
    }
    return {"name": f"Promotion {number}", "order": number, "active": True, "cumulative": True, "tree": tree}


def off_product(number: int, sku: str) -> Json:
    return promotion(number, "product_discount", {"selector": "all", "sku": sku}, [])


def for_group(number: int, group: str) -> Json:
    spend = {"rule_type": "order_value", "config": {"operator": "gte", "value": "100", "tax_inclusive": False}}
    return promotion(
        number, "cart_discount", {}, [spend, {"rule_type": "user_group", "config": {"user_group_id": group}}]
    )


def generate() -> Workload:
    """The same on every run: 1,500 baskets, most of them short and a few very long, and 1,000 promotions."""
    rng = random.Random(1)

    def item() -> Json:
        product = int(PRODUCTS * rng.random() ** 2)
        price = f"{1 + product % 12}.{product % 100:02}"
        return {
            "sku": f"P{product}",
            "quantity": rng.choice([1, 1, 2, 6, 12]),
            "unitPrice": price,
            "categorySlug": f"c{product % 90}",
        }

    def cart() -> Json:
        customer = rng.randrange(900)
        lines = min(600, 1 + int(rng.lognormvariate(2.6, 1.15)))
        return {
            "currency": "GBP",
            "customerId": str(customer),
            "userGroupIds": [f"g{customer % GROUPS}"],
            "shippingAddress": {"country": rng.choice(COUNTRIES)},
            "items": [item() for _ in range(lines)],
        }

    def any_promotion(number: int) -> Json:
        if number % 50 == 0:
            return promotion(
                number, "product_discount", {"selector": "all", "limit_to_category": f"c{rng.randrange(90)}"}, []
            )
        if number % 6 == 0:
            return for_group(number, f"g{rng.randrange(GROUPS)}")
        return off_product(number, f"P{rng.randrange(PRODUCTS)}")

    return Workload([any_promotion(number) for number in range(1000)], [cart() for _ in range(1500)])
