"""How a result shows itself in a notebook or at the prompt.

Views import results, and never the reverse, yet `card.plot()` must be a method. So a result names the module
of its views, and that is imported here when one is first asked for. This is the one upward import in the
project, and it also keeps pandas and matplotlib out of a program that only wants numbers.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Viewed:
    """A frozen dataclass with `repr=False`, whose `_VIEWS` names a module of three functions.

    Each takes the result: `brief` returns a `Brief`, `records` a dict for each row of a table, and `figure`
    a matplotlib figure.
    """

    _VIEWS = ""  # not annotated, since a result's annotations are the keys of its file

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._view('brief').line()}>"

    def __str__(self) -> str:
        return str(self._view("brief").text(type(self).__name__))

    def _repr_html_(self) -> str:
        return str(self._view("brief").html(type(self).__name__))

    def to_dataframe(self) -> DataFrame:
        """The result's main table, with numbers as numbers. It needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_dataframe() needs pandas: pip install pandas", name="pandas") from error
        frame = pandas.DataFrame(self._view("records"))
        return frame.set_index(frame.columns[0]) if len(frame.columns) else frame

    def plot(self) -> Figure:
        """The result's main picture. A notebook shows it, `savefig` saves it, and pyplot does not hold it."""
        figure: Figure = import_module("validation.report.notebook.display").showable(self._view("figure"))
        return figure

    def _view(self, name: str) -> Any:
        return getattr(import_module(self._VIEWS), name)(self)
