"""Which tests the shorter runs leave out. A test may also carry either mark itself.

An entry is a folder, a file's name, or `file::start of a test's name`; `*` stands for any text.
"""

import re

# Left out of `make quick`: whatever takes a second or so, while every part keeps some tests.
SLOW = """
test_docs.py::test_the_page_runs
test_survival.py
test_delivery.py::test_mail_logs_in
test_delivery.py::test_status_fails
test_unattended.py
test_store_upkeep.py::*[postgresql
test_store_upkeep.py::test_a_copy
test_shared_store.py::test_two_saves
test_records.py::*[postgresql
test_against_a_plant.py::test_the_store_ends
test_cron.py::test_the_scheduler_runs_once
test_cron.py::test_each_night_of_a_year
test_cron.py::test_a_run_that_hangs
test_nightly.py::*[postgresql
test_nightly.py::test_a_failed_delivery
test_nightly.py::test_a_file_that_grows
test_nightly.py::test_a_mistyped_year
test_nightly.py::test_a_query_is_imported
test_nightly.py::test_a_slow_drift
test_nightly.py::test_health_follows
test_nightly.py::test_overdue_checks
test_nightly.py::test_refused_files
test_nightly.py::test_retention
test_estimation_commands.py::test_fit_prints
test_estimation_commands.py::test_simulated_logs
test_estimation_commands.py::test_the_store_and_the_files
test_interval_command.py::test_an_old_asset
test_interval_command.py::test_heavy_libraries
test_interval_command.py::test_text_and_plots
test_markov_command.py::test_from_an_example
test_plan_commands.py::test_a_plan_from_the_store
test_model_files.py::test_the_report_covers
test_exports.py::test_the_workbook_has_real_dates
test_interface.py::test_frames_paths
test_shadowing.py::test_a_dashboard_of_their_own

test_browser.py
test_monthly_loop.py
test_access.py::test_a_postgresql_store
test_access.py::test_oidc_lets_in
test_access.py::test_read_only
test_access.py::test_the_password_guards
test_pages.py::test_a_bad_what_if
test_pages.py::test_a_tiny_or_odd_store
test_pages.py::test_a_what_if_changes
test_pages.py::test_an_edit_of_the_policy
test_pages.py::test_an_import_from_elsewhere
test_pages.py::test_every_example_diagram
test_pages.py::test_runs_alerts_and_changes
test_pages.py::test_the_demo_is_that_of
test_pages.py::test_users_text
test_views.py::test_after_a_change_of_policy
test_views.py::test_one_group_s_answers

test_fits.py::test_a_constant_rate_is_seldom
test_fits.py::test_agrees_with_lifelines
test_fits.py::test_any_sample
test_fits.py::test_hard_samples
test_fits.py::test_the_test_of_fit_keeps
test_history.py::test_hours_agree_with_marking
test_parsers.py::test_any_text
test_parsers.py::test_every_spelling
test_quality.py::test_a_fleet_at_constant_rates
test_safety.py::test_a_killed_import
test_safety.py::test_two_writers
test_store.py::test_any_imports_and_undos
test_store.py::test_an_export_imports_again

test_built_systems.py::test_65536_states
test_built_systems.py::test_a_stalled_aggregation
test_built_systems.py::test_the_sparse_solvers
test_markov_measures.py::test_stiff_chains
test_simulator.py::test_calendar_clock
test_advice.py::test_any_small_log
test_advice.py::test_quick_calibration
test_coming_rate.py::test_passed_checks
test_coming_rate.py::test_service_without
test_backtest.py::test_constant_rates
test_saved_plans.py::*[postgresql
test_tasks.py::test_every_schedule

test_released_names.py::test_dashboard_addresses
test_released_names.py::test_json_keys*[demo
test_released_names.py::test_json_keys*[estimate register
test_released_names.py::test_json_keys*[run register
test_released_store.py::test_a_plan_shows*[postgresql
test_released_store.py::test_work_goes_on*[postgresql
"""

# Not run again on pandas 3: they use no pandas, or only as tests that do run there use it.
ONE_PANDAS = """
planner/models/
planner/optimise/
checkplan/diagrams/
test_interval_command.py
test_markov_command.py
test_shadowing.py
test_messages.py
test_renewal.py
test_fits.py::test_hard_samples
test_fits.py::test_any_sample
test_docs.py::test_the_page_runs[markov.md
test_docs.py::test_the_page_runs[models.md
test_pages.py::test_every_example_diagram
test_cron.py
test_survival.py
test_nightly.py::*[postgresql
test_unattended.py::*[postgresql
test_records.py::*[postgresql
test_delivery.py
test_store.py::test_any_imports_and_undos*[postgresql
test_access.py
test_browser.py
test_monthly_loop.py
"""


def _pattern(entries):
    lines = filter(None, entries.splitlines())
    return re.compile("|".join("/" + re.escape(line).replace(r"\*", ".*") for line in lines))


MARKS = {"slow": _pattern(SLOW), "one_pandas": _pattern(ONE_PANDAS)}
