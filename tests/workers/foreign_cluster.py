"""A one-core Ray cluster that ldpcsim did not start. It prints what an autoscaler would see."""

import os
import sys
import time

# Never Ray's defaults: they contact outside addresses.
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_AUTO_CONNECT"] = "0"
os.environ["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] = "0"


def main(folder):
    import ray
    from ray.autoscaler.v2.sdk import get_cluster_status

    ray._private.services.start_api_server = lambda *args, **kwargs: (None, None)
    address = ray.init(
        address="local",
        num_cpus=1,
        object_store_memory=100 << 20,
        include_dashboard=False,
        _node_ip_address="127.0.0.1",
        _temp_dir=folder,
        _system_config={"enable_autoscaler_v2": True},
    ).address_info["gcs_address"]
    print(f"up at {address}", flush=True)
    last = None
    while True:
        demands = get_cluster_status(address).resource_demands.cluster_constraint_demand
        wanted = sum(b.count * b.bundle["CPU"] for d in demands for b in d.bundles_by_count)
        line = f"wanted {wanted:.0f}, free {ray.available_resources().get('CPU', 0):.0f}"
        if line != last:
            print(last := line, flush=True)
        time.sleep(0.2)


if __name__ == "__main__":
    main(sys.argv[1])
