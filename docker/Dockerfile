# From the repository's root:
#   docker build -f docker/Dockerfile --target cpu -t ldpcsim:cpu .
#   docker build -f docker/Dockerfile --target cuda -t ldpcsim:cuda .

# The full image has a C++ compiler. The wheel picks its instruction set when it runs.
FROM python:3.12-bookworm AS build
WORKDIR /source
COPY pyproject.toml CMakeLists.txt README.md LICENSE constraints.txt ./
COPY ldpcsim ldpcsim
RUN python -m venv /opt/ldpcsim \
    && /opt/ldpcsim/bin/pip wheel --no-cache-dir --no-deps --wheel-dir dist . \
    && /opt/ldpcsim/bin/pip install --no-cache-dir --constraint constraints.txt dist/*.whl

# CuPy, NVRTC and the CUDA runtime come as wheels; the container runtime lends the driver.
FROM build AS build-cuda
# cuda12 for V100 and older GPUs.
ARG CUDA_EXTRA=cuda13
RUN /opt/ldpcsim/bin/pip install --no-cache-dir "$(echo dist/*.whl)[${CUDA_EXTRA}]"

FROM python:3.12-slim-bookworm AS runtime
# KubeRay runs `ray` from a login shell, which resets PATH.
RUN useradd --create-home --uid 10001 ldpcsim \
    && install --directory --owner ldpcsim /data \
    && ln -s /opt/ldpcsim/bin/ldpcsim /opt/ldpcsim/bin/ray /usr/local/bin/
ENV LDPCSIM_DATA=/data
USER 10001
WORKDIR /home/ldpcsim
EXPOSE 8000
ENTRYPOINT ["ldpcsim"]
CMD ["serve", "--host", "0.0.0.0"]

FROM runtime AS cuda
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility
COPY --from=build-cuda /opt/ldpcsim /opt/ldpcsim

FROM runtime AS cpu
COPY --from=build /opt/ldpcsim /opt/ldpcsim
