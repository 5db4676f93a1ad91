<!-- Names the jars that Fuseki needs. stores.py has Maven copy them into .stores/fuseki. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>linker</groupId>
  <artifactId>test-fuseki</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <properties>
    <!-- The last release that runs on Java 17. -->
    <jena.version>5.6.0</jena.version>
  </properties>
  <dependencies>
    <dependency>
      <groupId>org.apache.jena</groupId>
      <artifactId>jena-fuseki-main</artifactId>
      <version>${jena.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.jena</groupId>
      <artifactId>jena-text</artifactId>
      <version>${jena.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.logging.log4j</groupId>
      <artifactId>log4j-slf4j2-impl</artifactId>
      <version>2.25.2</version>
    </dependency>
  </dependencies>
</project>
