"""Which tests the shorter runs leave out. A test may also carry a mark itself.

An entry is a folder, a file's name, or `file::start of a test's name`; `*` stands for any text.
"""

import re

# Left out of `make quick`: long tests and most whole journeys; every part keeps some tests.
SLOW = """
cli/test_classify.py
cli/test_questions.py
jobs/test_delivery.py
test_against_a_plant.py
test_backtest_command.py
test_cron.py::test_a_run_that_hangs
test_cron.py::test_each_night_of_a_year
test_cron.py::test_the_scheduler_runs_once
test_docs.py::test_the_page_runs
test_docs.py::test_the_readme
test_documents.py
test_estimation_commands.py::test_fit_prints
test_estimation_commands.py::test_simulated_logs
test_estimation_commands.py::test_the_store_and_the_files
test_exports.py::test_the_workbook_has_real_dates
test_functions_table.py
test_in_russian.py
test_interface.py::test_frames_paths
test_interval_command.py::test_an_old_asset
test_interval_command.py::test_heavy_libraries
test_interval_command.py::test_text_and_plots
test_markov_command.py::test_from_an_example
test_model_files.py::test_the_report_covers
test_monthly.py
test_nightly.py::*[postgresql
test_nightly.py::test_a_failed_delivery
test_nightly.py::test_a_file_that_grows
test_nightly.py::test_a_mistyped_year
test_nightly.py::test_a_query_is_imported
test_nightly.py::test_a_run_proposes
test_nightly.py::test_a_safety
test_nightly.py::test_a_slow_drift
test_nightly.py::test_files_are_read
test_nightly.py::test_health_follows
test_nightly.py::test_overdue_checks
test_nightly.py::test_refused_files
test_nightly.py::test_retention
test_nightly.py::test_the_commands
test_nightly.py::test_without_links
test_plan_commands.py
test_reading_questions.py
test_records.py
test_shadowing.py::test_a_dashboard_of_their_own
test_shared_store.py
test_store_upkeep.py
test_survival.py
test_unattended.py

test_access.py
test_browser.py
test_functions_page.py
test_language.py
test_monthly_loop.py
test_pages.py::test_a_bad_what_if
test_pages.py::test_a_tiny_or_odd_store
test_pages.py::test_a_what_if_changes
test_pages.py::test_an_edit_of_the_policy
test_pages.py::test_an_import_from_elsewhere
test_pages.py::test_approval
test_pages.py::test_every_example_diagram
test_pages.py::test_runs_alerts_and_changes
test_pages.py::test_the_demo_is_that_of
test_pages.py::test_users_text
test_setup.py
test_upload.py
test_views.py::test_a_new_server
test_views.py::test_a_what_if_for_all
test_views.py::test_after_a_change_of_policy
test_views.py::test_one_group_s_answers

test_days.py::test_no_stop
test_fits.py::test_a_constant_rate_is_seldom
test_fits.py::test_agrees_with_lifelines
test_fits.py::test_any_sample
test_fits.py::test_hard_samples
test_fits.py::test_the_test_of_fit_keeps
test_heavy_imports.py
test_history.py::test_hours_agree_with_marking
test_migrations.py
test_parsers.py::test_any_text
test_parsers.py::test_every_spelling
test_quality.py::test_a_fleet_at_constant_rates
test_safety.py
test_store.py::test_an_export_imports_again
test_store.py::test_any_imports_and_undos

test_advice.py::test_any_small_log
test_advice.py::test_quick_calibration
test_backtest.py::test_constant_rates
test_built_systems.py::test_65536_states
test_built_systems.py::test_a_stalled_aggregation
test_built_systems.py::test_the_sparse_solvers
test_coming_rate.py
test_delivery.py::test_a_replay
test_delivery.py::test_a_staggered
test_figures_only.py
test_function_delivery.py
test_functions.py::test_two_functions
test_markov_measures.py::test_stiff_chains
test_partial_tests.py
test_saved_plans.py
test_sharing.py::test_functions
test_simulator.py::test_calendar_clock
test_tasks.py::test_every_schedule

test_released_names.py::test_dashboard_addresses
test_released_names.py::test_json_keys
test_released_store.py::test_a_plan_shows
test_released_store.py::test_work_goes_on
"""

# Quick tests run again on pandas 3, but for these, which use no pandas.
ONE_PANDAS = """
planner/models/
planner/optimise/
checkplan/diagrams/
test_cron.py
test_interval_command.py
test_markov_command.py
test_messages.py
test_renewal.py
test_shadowing.py
"""

# Slow tests run only on the locked pandas, but for these, which handle many tables.
BOTH_PANDAS = """
cli/test_classify.py
cli/test_questions.py
test_against_a_plant.py::test_the_records
test_docs.py::test_the_page_runs[python.md
test_documents.py
test_estimation_commands.py
test_exports.py
test_factors.py
test_figures_only.py
test_fits.py::test_agrees_with_lifelines
test_functions_page.py
test_functions_table.py
test_interface.py
test_monthly.py
test_nightly.py::test_a_query_is_imported
test_pages.py::test_a_tiny_or_odd_store
test_pages.py::test_runs_alerts_and_changes
test_partial_tests.py
test_plan_commands.py
test_records.py::*[sqlite
test_released_store.py
test_saved_plans.py
test_setup.py
test_store.py::test_an_export_imports_again
test_store_upkeep.py::*[sqlite
test_upload.py
"""


def _pattern(entries):
    lines = filter(None, entries.splitlines())
    return re.compile("|".join("/" + re.escape(line).replace(r"\*", ".*") for line in lines))


MARKS = {
    "slow": _pattern(SLOW),
    "one_pandas": _pattern(ONE_PANDAS),
    "both_pandas": _pattern(BOTH_PANDAS),
}
