# One boot. Releases 1, 2 and 4 serve; release 3 crashes at once.
mkdir -p /test/www
busybox httpd -p 127.0.0.1:80 -h /test/www
useradd --system shop
useradd --create-home ann

serving() { # FOLDER: its application runs, and on this version
  pgrep -fx "sleep $(basename "$1")-$2 999" >/dev/null
}

readme_flow_is_fired_by_the_timer() {
  offer app 1
  (cd /test && UPSTEP_EVERY=10s bash -e readme.sh)
  holds /opt/app/version 1
  offer app 2
  eventually holds /opt/app/version 2
  upstep timer remove --dir /opt/app
  [[ -z $(systemctl list-units --all --no-legend 'upstep-*') ]]
}

bad_release_under_restart_always_is_rolled_back() {
  unit web.service [Unit] StartLimitIntervalSec=600 [Service] 'ExecStart=bash /opt/web/serve' Restart=always
  offer web 2
  upstep init http://127.0.0.1/web/ --dir /opt/web --service web --settle 3 --confine
  upstep timer install --dir /opt/web --name web-up --every 1w
  systemctl start web-up
  serving /opt/web 2
  offer web 3
  exits 1 systemctl start web-up
  [[ $(property web-up ExecMainStatus) == 4 ]]
  serving /opt/web 2
  # With a health check, it has time to use up the start limit.
  exits 4 upstep update --dir /opt/web --to 3 --health false --health-timeout 6
  serving /opt/web 2
  systemd-analyze security --threshold=40 web-up.service >/dev/null
}

application_that_stays_down_is_reported_and_revived() {
  unit web.service.d/broken.conf [Service] 'ExecStartPre=test -e /run/mended' Restart=no
  offer web 4
  exits 1 upstep update --dir /opt/web
  upstep status --dir /opt/web | grep '^Application: down'
  touch /run/mended
  offer web 2
  systemctl start web-up
  serving /opt/web 2
  upstep status --dir /opt/web --json | grep '"down":null'
}

installing_again_and_removing_leave_the_application_and_no_failed_unit() {
  local pid
  pid=$(property web MainPID)
  offer web none
  exits 1 systemctl start web-up
  upstep timer install --dir /opt/web --name web-again --every 1w
  [[ -z $(systemctl list-units --all --no-legend 'web-up*') ]]
  exits 1 systemctl start web-again
  upstep timer remove --dir /opt/web
  [[ -z $(find /etc/systemd/system -name 'web-*') && $(property web MainPID) == "$pid" ]]
  systemctl is-system-running
}

exit_75_is_retried_soon_and_is_no_failure() {
  offer late 1
  upstep init http://127.0.0.1/late/ --dir /opt/late --retries 0
  upstep timer install --dir /opt/late --name late --every 1w
  mkdir /opt/late/.upstep
  flock /opt/late/.upstep/lock systemctl start late
  systemctl is-system-running
  exits 1 test -e /opt/late/version
  eventually holds /opt/late/version 1
  eventually exits 3 systemctl is-active -q late-retry.timer
}

launcher_outlives_the_unit_as_root_and_as_a_user() {
  for user in root shop; do
    upstep init /test/launcher.xml --dir "/opt/launch-$user"
    chown -R $user "/opt/launch-$user"
    upstep timer install --dir "/opt/launch-$user" --name launch --every 1w --run-as $user
    # Root must not depend on the unit's KillMode.
    [[ $user == shop ]] || unit launch.service.d/kill.conf [Service] KillMode=mixed
    systemctl start launch
    rm -rf /etc/systemd/system/launch.service.d
    eventually pgrep -u $user -fx "/bin/sleep 998"
  done
}

unit_that_would_kill_the_application_is_warned_of() {
  install -d -o shop /opt/killed
  systemd-run --wait -q --unit=own -p User=shop -p Type=oneshot \
    upstep update /test/sites/1 --dir /opt/killed --start 'sleep 997 &'
  eventually sh -c 'journalctl -q -p warning -t upstep | grep "will kill.*own.service"'
}

run_as_controls_only_its_own_service() {
  unit shop.service [Service] User=shop 'ExecStart=bash /opt/shop/serve'
  offer shop 1
  mkdir -p /etc/credstore
  echo 'X-Key: 1' >/etc/credstore/shop
  upstep init http://127.0.0.1/shop/ --dir /opt/shop --service shop --settle 1 --header-file credential:shop
  chown -R shop /opt/shop
  upstep timer install --dir /opt/shop --name shop-up --every 1w --run-as shop --confine
  for version in 1 2; do
    offer shop $version
    systemctl start shop-up
    serving /opt/shop $version
  done
  [[ $(stat -c %U /opt/shop/version /run/upstep/*.sock | uniq) == shop ]]
  exits 4 setpriv --reuid shop --clear-groups --regid shop systemctl stop shop
  systemd-analyze security --threshold=40 shop-up.service >/dev/null
}

user_manager_has_credentials_and_keeps_what_is_started() {
  loginctl enable-linger ann
  eventually systemctl is-active -q "user@$(id -u ann)"
  offer ann 1
  runuser -u ann -- env XDG_RUNTIME_DIR="/run/user/$(id -u ann)" bash -ex <<'ANN'
    cd; mkdir -p .config/credstore; echo 'X-Key: 1' >.config/credstore/key
    upstep init http://127.0.0.1/ann/ --dir mine --header-file credential:key --start 'bash serve &'
    upstep timer install --dir mine --name mine --every 1w --user
    systemctl --user start mine
ANN
  eventually serving /home/ann/mine 1
  grep '\.scope$' "/proc/$(pgrep -u ann -x sleep)/cgroup"
}

check readme_flow_is_fired_by_the_timer
check bad_release_under_restart_always_is_rolled_back
check application_that_stays_down_is_reported_and_revived
check installing_again_and_removing_leave_the_application_and_no_failed_unit
check exit_75_is_retried_soon_and_is_no_failure
check launcher_outlives_the_unit_as_root_and_as_a_user
check unit_that_would_kill_the_application_is_warned_of
check run_as_controls_only_its_own_service
check user_manager_has_credentials_and_keeps_what_is_started
