from phasecoupling._command.main import main

main()
