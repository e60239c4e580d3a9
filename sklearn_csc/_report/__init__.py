"""Results as text, CSV, figures and HTML.

In go the results of a batch, or each point's history. Out comes text to print or to store.
"""

from ._figures import load_plotting as load_plotting
from ._figures import map_figure as map_figure
from ._figures import render as render
from ._figures import rhythm_table as rhythm_table
from ._html import html_page as html_page
from ._text import csv_table as csv_table
from ._text import overview as overview
from ._text import text_layout as text_layout
