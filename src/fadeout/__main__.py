from fadeout.cli.main import main

main()
