from thermorig.cli import main

main()
