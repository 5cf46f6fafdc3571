from dse.ui.navigation import run

run()
