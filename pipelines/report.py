"""`report.html`."""

from html import escape

from ..discretize.network import Network
from ..validate.result import Validation


def render_report(network: Network, validation: Validation | None) -> str:
    return f"<!doctype html><title>parcelnet</title><pre>{escape(str(network.costs))}</pre>"
