from gpuants.cli import main

main(prog_name="gpuants")
