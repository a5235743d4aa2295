"""The settings that a certificate's claims are for. They are part of each claim, so they are stored."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from qasm_cost.analysis.certificate.codec import expect_type, read_rational
from qasm_cost.analysis.machine.prices import BUILT_IN_METRICS, Prices
from qasm_cost.analysis.options import Options, scheduled
from qasm_cost.analysis.transformer.equation import RefusedError
from qasm_cost.ir import numbers


def write_settings(options: Options) -> dict[str, Any]:
    from qasm_cost.analysis.certificate.machines import write_device, write_noise

    return {
        "inputs": dict(options.inputs),
        "expect": list(options.expect),
        "cost_model": {name: write_prices(prices) for name, prices in options.cost_model.items()},
        **({"noise": write_noise(options.noise)} if options.noise else {}),
        "schedules": scheduled(options),
        "device": options.device and write_device(options.device),
    }


def read_settings(certificate: Any) -> Options:
    cost_model = {name: read_prices(prices) for name, prices in certificate["cost_model"].items()}
    if any(name in BUILT_IN_METRICS or ":" in name for name in cost_model):
        raise RefusedError("the certificate redefines a built-in metric")
    noise = device = None
    if "noise" in certificate or certificate.get("device"):
        from qasm_cost.analysis.certificate.machines import read_device, read_noise

        noise = read_noise(certificate["noise"]) if "noise" in certificate else None
        device = read_device(certificate["device"]) if certificate.get("device") else None
    return Options(
        metrics=tuple(expect_type(name, str) for name in certificate.get("schedules", ())),
        cost_model=cost_model,
        noise=noise,
        device=device,
        expect=tuple(expect_type(text, str) for text in certificate["expect"]),
        inputs={name: expect_type(text, str) for name, text in certificate["inputs"].items()},
    )


def write_prices(prices: Prices) -> dict[str, Any]:
    plain = {name: str(value) for name, value in vars(prices).items() if isinstance(value, Fraction)}
    plain |= {"schedule": "parallel"} if prices.is_parallel else {}
    return {"gates": {name: str(price) for name, price in prices.gates.items()}, **plain}


def read_prices(data: Mapping[str, Any]) -> Prices:
    def price(text: Any) -> Fraction:
        if read_rational(text) < 0:
            raise ValueError("a price is negative")
        return numbers.fraction(read_rational(text))

    plain = {name: price(text) for name, text in data.items() if name not in ("gates", "schedule")}
    is_parallel = {None: False, "parallel": True}[data.get("schedule")]
    return Prices(
        {name: price(text) for name, text in data["gates"].items()}, **plain, is_parallel=is_parallel
    )
