"""The report: HTML pages made from stored artifacts. docs/report.md describes them."""
