nginx_workers: 1024
