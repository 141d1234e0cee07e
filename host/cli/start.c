#include "host/cli/main.h"
#include "host/cli/python.h"

int main(int argc, char **argv)
{
    cli_allow_hand_over(argc, argv);
    return cli_main(argc, argv);
}
