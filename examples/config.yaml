# A host that serves several tenants. Every key is optional; fred-config(5) lists them all.
total_cpu_cores: 16
total_memory_mb: 30000
total_disk_mb: 400000
tenant_quota: {max_cpu_cores: 4, max_memory_mb: 8192, max_disk_mb: 50000}

sku_profiles:
  small: {cpu_cores: 0.5, memory_mb: 512, disk_mb: 2048}
  large: {cpu_cores: 2, memory_mb: 4096, disk_mb: 20480}
default_sku: small

production_mode: true
allowed_registries: [registry.example.com]
volume_data_path: /srv/fred

retain_on_close: true
retention_max_age: 30d
max_retained_leases_per_tenant: 10

ingress:
  enabled: true
  wildcard_domain: apps.example.com
  entrypoint: websecure
