#!/bin/sh
# Puts mgs-gui in this user's menu of applications. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/mgs-gui.desktop"
    printf 'Exec="%s/mgs-gui" %%F\nIcon=%s/mgs-gui.png\n' "$here" "$here"
} > "$data/applications/mgs-gui.desktop"
echo "mgs-gui is in the menu. To take it out, delete $data/applications/mgs-gui.desktop"
