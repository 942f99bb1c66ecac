# docker build --target operator -t localhost/piper-operator:0.1.0 .
# docker build --target runtime -t localhost/piper-runtime:0.1.0 .
FROM eclipse-temurin:17-jdk AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/root/.m2 ./mvnw -B -q package -Dquick -Dlauncher -DskipTests -pl operator,piper-runtime -am

FROM eclipse-temurin:17-jre AS base
USER 10001:10001

FROM base AS operator
COPY --from=build /src/operator/target/quarkus-app /opt/piper
ENTRYPOINT ["java", "-Xmx192m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError", "-jar", "/opt/piper/quarkus-run.jar"]

FROM base AS runtime
COPY --from=build /src/piper-runtime/target/quarkus-app /opt/piper
ENTRYPOINT ["java", "@/opt/piper/jvm.options", "-jar", "/opt/piper/quarkus-run.jar"]
