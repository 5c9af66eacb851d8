"""The diagnostics that rest on a proof."""

from sqlassay.analysis.proved.findings import proved_findings

__all__ = ["proved_findings"]
