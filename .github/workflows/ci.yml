name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  verify:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      matrix:
        java: [17, 25]
    steps:
      - uses: actions/checkout@v4
        # The checks of compatibility build the released commit.
        with: {fetch-depth: 0}
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: "${{ matrix.java }}", cache: maven}
      - run: mvn -B -ntp verify
      - run: shellcheck cachescale deploy/render e2e/{build-release,registry,run} e2e/cluster/{base-images,cluster,control-plane,host}

  kubernetes:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        # The checks of compatibility build the released commit.
        with: {fetch-depth: 0}
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: 17, cache: maven}
      # Helm 4 is the first to wait for custom resources.
      - uses: azure/setup-helm@v4
        with: {version: v4.2.4}
      - uses: helm/kind-action@v1
        with: {install_only: true}
      - run: e2e/run kubernetes
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: reports
          path: |
            e2e/target/failsafe-reports
            e2e/target/kubernetes
