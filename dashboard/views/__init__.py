"""What the dashboard's pages show and do, with no Streamlit in it."""
