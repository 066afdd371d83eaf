from tmframe.cli import main

main()
