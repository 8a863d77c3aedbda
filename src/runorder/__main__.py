from runorder.cli import main

main()
