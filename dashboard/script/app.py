"""The script that Streamlit runs for every change on a page."""

from dashboard.frame import draw

draw()
