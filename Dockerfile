# docker build --target operator -t localhost/piper-operator:0.1.0 .
# docker build --target runtime -t localhost/piper-runtime:0.1.0 .
FROM eclipse-temurin:17-jdk AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/root/.m2 ./mvnw -B -q package -Dquick -Dlauncher -DskipTests -pl operator,piper-runtime -am \
    && rm -f piper-runtime/target/quarkus-app/classes.jsa

FROM eclipse-temurin:17-jre AS base
USER 10001:10001

FROM base AS operator
COPY --from=build /src/operator/target/quarkus-app /opt/piper
ENTRYPOINT ["java", "-Xmx192m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError", "-jar", "/opt/piper/quarkus-run.jar"]

FROM base AS runtime
COPY --from=build /src/piper-runtime/target/quarkus-app /opt/piper
# A class archive fits only the Java runtime that made it.
USER root
RUN if [ -f /opt/piper/classes.list ]; then \
    java @/opt/piper/jvm.options -Xshare:dump -XX:SharedClassListFile=/opt/piper/classes.list \
    -XX:SharedArchiveFile=/opt/piper/classes.jsa -cp /opt/piper/quarkus-run.jar; fi
USER 10001:10001
ENTRYPOINT ["java", "@/opt/piper/jvm.options", "-XX:SharedArchiveFile=/opt/piper/classes.jsa", "-jar", "/opt/piper/quarkus-run.jar"]
