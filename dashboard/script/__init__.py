"""The script alone: beside `pages`, Streamlit would serve each page without the login."""
