from emgclean.cli import main

main()
