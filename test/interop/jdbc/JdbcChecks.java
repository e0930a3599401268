import java.lang.reflect.*;
import java.math.BigDecimal;
import java.sql.*;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.TreeMap;

/** Runs each check against the tables of samples.py, and prints its name and what it saw, with a tab between. */
public class JdbcChecks {
  interface Check {
    Object run(Connection connection) throws Exception;
  }

  interface Binder {
    void bind(PreparedStatement statement) throws SQLException;
  }

  static String url;

  public static void main(String[] arguments) {
    url = arguments[0];
    browse();
    query();
    bind();
    write();
    System.exit(0); // The driver leaves threads behind when closing fails.
  }

  static void browse() {
    check("product", c -> c.getMetaData().getDatabaseProductName());
    check("failing metadata", c -> failingGetters(c.getMetaData()));
    check("catalogs", c -> rows(c.getMetaData().getCatalogs(), "TABLE_CAT"));
    check("schemas", c -> rows(c.getMetaData().getSchemas(), "TABLE_CATALOG", "TABLE_SCHEM"));
    check("table types", c -> rows(c.getMetaData().getTableTypes(), "TABLE_TYPE"));
    check("tables", c -> rows(c.getMetaData().getTables("local", "main", "%", null), "TABLE_NAME"));
    check("columns", c -> rows(c.getMetaData().getColumns("local", null, "%", "p%"),
        "TABLE_NAME", "COLUMN_NAME", "TYPE_NAME", "DECIMAL_DIGITS"));
    check("keys", c -> List.of(
        rows(c.getMetaData().getPrimaryKeys(null, null, "orders")),
        rows(c.getMetaData().getImportedKeys(null, null, "orders")),
        rows(c.getMetaData().getExportedKeys(null, null, "orders")),
        rows(c.getMetaData().getCrossReference(null, null, "orders", null, null, "events"))));
    check("catalog in the URL", "&catalog=druid", c -> select(c, "SHOW SCHEMAS"));
    check("catalog with a password", "&catalog=druid&user=me&password=pw", c -> select(c, "SHOW SCHEMAS"));
    check("catalog with a token", "&catalog=druid&token=any", c -> select(c, "SHOW SCHEMAS"));
    check("default catalog", c -> select(c, "SHOW SCHEMAS"));
    check("unknown catalog", "&catalog=nowhere", c -> select(c, "SHOW SCHEMAS"));
    check("unknown option", "&jetway.colour=red", c -> select(c, "SELECT 1"));
  }

  static void query() {
    check("values", c -> select(c, "SELECT * FROM orders WHERE id = 1"));
    check("nested values", c -> select(c, "SELECT [1, 2], {'a': 'b'}"));
    check("all endpoints", c -> select(c, "SELECT n FROM events").size());
    check("no rows", c -> select(c, "SELECT n FROM events WHERE part = 99"));
    check("precision", c -> {
      try (ResultSet result = c.createStatement().executeQuery("SELECT price FROM orders")) {
        ResultSetMetaData columns = result.getMetaData();
        return List.of(columns.getColumnCount(), columns.getPrecision(1), columns.getScale(1));
      }
    });
    check("unknown table", c -> select(c, "SELECT * FROM nothing"));
    check("late failure", c -> select(c,
        "SELECT CASE WHEN range < 300000 THEN range ELSE error('late failure') END FROM range(400000)").size());
    check("cancel", c -> {
      Statement statement = c.createStatement();
      ResultSet endless = statement.executeQuery("SELECT * FROM range(1000000000000)");
      endless.next();
      statement.cancel();
      statement.close();
      return select(c, "SELECT 1");
    });
  }

  static void bind() {
    where("id", s -> s.setLong(1, 1));
    where("name", s -> s.setString(1, "it's"));
    where("price", s -> s.setBigDecimal(1, new BigDecimal("1.50")));
    where("ratio", s -> s.setDouble(1, 0.5));
    where("day", s -> s.setDate(1, Date.valueOf("1969-12-31")));
    where("placed", s -> s.setTimestamp(1, Timestamp.valueOf("2024-01-02 03:04:05.678")));
    where("paid", s -> s.setBoolean(1, true));
    where("big", s -> s.setBigDecimal(1, new BigDecimal("18446744073709551615")));
    check("bind null", c -> select(c, "SELECT id FROM orders WHERE name IS NOT DISTINCT FROM ?",
        s -> s.setNull(1, Types.VARCHAR)));
    check("bind unknown type", c -> select(c, "SELECT ?", s -> s.setString(1, "text")));
    check("bind cast", c -> select(c, "SELECT ?::INTEGER + 1", s -> s.setInt(1, 41)));
    check("bind time", c -> select(c, "SELECT ?::TIME", s -> s.setTime(1, Time.valueOf("03:04:05"))));
    check("bind instant", c -> select(c, "SELECT epoch_ms(?::TIMESTAMPTZ)", s -> s.setTimestamp(1, new Timestamp(1234))));
    check("bind limit", c -> select(c, "SELECT n FROM events ORDER BY n LIMIT ?", s -> s.setLong(1, 2)));
    check("bind another setter", c -> select(c, "SELECT id FROM orders WHERE id = ?", s -> s.setInt(1, 1)));
    check("bind wide integer", c -> select(c, "SELECT ?::INTEGER", s -> s.setLong(1, (1L << 32) + 1)));
    check("bind narrow argument", c -> select(c, "SELECT round(1.25::DOUBLE, ?)", s -> s.setInt(1, 1)));
    check("bind integer to unknown", c -> select(c, "SELECT ?", s -> s.setInt(1, 1)));
    check("bind fraction", c -> select(c, "SELECT id FROM orders WHERE id >= ?::DOUBLE AND id < 3",
        s -> s.setDouble(1, 1.5)));
    check("bind microseconds", c -> select(c, "SELECT epoch_us(?::VARCHAR::TIMESTAMP)",
        s -> s.setString(1, "1970-01-01 00:00:00.000001")));
    check("bind again", c -> {
      PreparedStatement statement = c.prepareStatement("SELECT n FROM events WHERE n = ?");
      List<Object> results = new ArrayList<>();
      for (long n : new long[] {5, 6}) {
        statement.setLong(1, n);
        results.add(rows(statement.executeQuery()));
      }
      statement.close();
      return results;
    });
  }

  static void write() {
    check("write", c -> {
      Statement statement = c.createStatement();
      statement.execute("CREATE TABLE written (n INTEGER, seen TIMESTAMP)");
      int count = statement.executeUpdate("INSERT INTO written (n) VALUES (1), (2)");
      statement.execute("INSERT INTO written (n) VALUES (3)");
      c.prepareStatement("INSERT INTO written (n) VALUES (4)").executeUpdate();
      PreparedStatement insert = c.prepareStatement("INSERT INTO written VALUES (?, ?)");
      for (int n = 5; n <= 6; n++) {
        insert.setInt(1, n);
        insert.setTimestamp(2, Timestamp.valueOf("2024-01-02 03:04:05.678"));
        insert.addBatch();
      }
      int batchCount = insert.executeBatch()[0];
      insert.close();
      return List.of(count, batchCount, select(c, "SELECT n, seen::VARCHAR FROM written ORDER BY n"));
    });
  }

  static void where(String column, Binder binder) {
    check("bind " + column, c -> select(c, "SELECT id FROM orders WHERE " + column + " = ?", binder));
  }

  /** The getters without arguments that throw for a reason other than the driver's own gaps. */
  static Object failingGetters(DatabaseMetaData metadata) throws IllegalAccessException {
    TreeMap<String, Throwable> failures = new TreeMap<>();
    for (Method method : DatabaseMetaData.class.getMethods()) {
      try {
        if (method.getParameterCount() == 0 && method.invoke(metadata) instanceof ResultSet result) rows(result);
      } catch (InvocationTargetException error) {
        boolean missing = error.getCause() instanceof SQLFeatureNotSupportedException;
        if (!missing) failures.put(method.getName(), error.getCause());
      } catch (SQLException error) {
        failures.put(method.getName(), error);
      }
    }
    return failures;
  }

  static List<String> select(Connection connection, String sql) throws SQLException {
    return rows(connection.createStatement().executeQuery(sql));
  }

  static List<String> select(Connection connection, String sql, Binder binder) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      binder.bind(statement);
      return rows(statement.executeQuery());
    }
  }

  static List<String> rows(ResultSet result, String... names) throws SQLException {
    try (result) {
      List<String> rows = new ArrayList<>();
      int count = names.length > 0 ? names.length : result.getMetaData().getColumnCount();
      while (result.next()) {
        List<String> cells = new ArrayList<>();
        for (int at = 0; at < count; at++) {
          cells.add(String.valueOf(names.length > 0 ? result.getObject(names[at]) : result.getObject(at + 1)));
        }
        rows.add(String.join("|", cells));
      }
      return rows;
    }
  }

  static void check(String name, Check check) {
    check(name, "", check);
  }

  static void check(String name, String properties, Check check) {
    String seen = null;
    try (Connection connection = DriverManager.getConnection(url + properties, new Properties())) {
      seen = String.valueOf(check.run(connection));
    } catch (Exception error) {
      // Driver 18.3.0 closes its session after its channel, so with a catalog, close() always throws.
      boolean inClose = seen != null && properties.contains("catalog=");
      if (inClose) error = null;
      else seen = "failed";
      for (Throwable cause = error; cause != null; cause = cause.getCause()) seen += ": " + cause;
    }
    System.out.println(name + "\t" + seen.replace('\n', ' '));
  }
}
