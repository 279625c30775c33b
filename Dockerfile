# One image with netfed's three programs.
#
#   docker build -t netfed .
#
# With --build-arg PREBUILT=1, the programs are taken from build/bin instead of being compiled.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
ARG PREBUILT=""
WORKDIR /netfed
COPY scripts/common.sh scripts/packages.txt scripts/
RUN [ -n "$PREBUILT" ] || bash -c 'source scripts/common.sh && install_listed scripts/packages.txt'
RUN bash -c 'source scripts/common.sh && install_packages binutils'
COPY . .
RUN [ -n "$PREBUILT" ] || { rm -rf build && scripts/build; }
RUN strip build/bin/*

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libcpp-httplib0.11 libgrpc++1.51 libmetis5 libprometheus-cpp-core1.0 libspdlog1.10 \
        libexpat1 libpugixml1v5 libreadstat1 libsqlite3-0 liburiparser1 libutf8proc2 \
        libyaml-cpp0.7 libzip4 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*.bin /var/cache/apt/archives/*.deb \
    && useradd --uid 7400 --no-create-home --shell /usr/sbin/nologin netfed \
    && install -d -o netfed -m 700 /state
COPY --from=build /netfed/build/bin/ /usr/local/bin/
USER 7400
ENV NETFED_STATE=/state
VOLUME /state
HEALTHCHECK --interval=10s --timeout=5s CMD ["netfed", "health"]
CMD ["netfed", "--help"]
