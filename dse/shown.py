"""How a study or a result shows itself at a prompt and in a notebook."""


class Shown:
    """Its repr is a summary, never its fields, which hold records. A dataclass must ask for `repr=False`."""

    def __repr__(self) -> str:
        from dse.notebook.summaries import summary_of

        return summary_of(self).text()

    def _repr_html_(self) -> str:
        from dse.notebook.summaries import summary_of

        return summary_of(self).html()
