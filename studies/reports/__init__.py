"""The HTML report: blocks, the page that holds them, and what each model and method puts there."""
