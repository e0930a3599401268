import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.sql.*;

/** Answers each line `SELECT ...` or `upsert TABLE FIRST COUNT` with the seconds that the thick driver took, and the rows. */
final class ThickBench {
  private static final int COMMIT_ROWS = 1000;
  private static final int GROUPS = 10;

  static void serve(String jdbcUrl) throws Exception {
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in));
    try (Connection c = DriverManager.getConnection(jdbcUrl)) {
      for (String line; (line = lines.readLine()) != null; ) {
        String[] words = line.split(" ");
        long start = System.nanoTime();
        long rows = words[0].equals("SELECT")
            ? read(c, line)
            : upsert(c, words[1], Integer.parseInt(words[2]), Integer.parseInt(words[3]));
        System.out.println((System.nanoTime() - start) / 1e9 + " " + rows);
      }
    }
  }

  static long read(Connection c, String sql) throws SQLException {
    long rows = 0;
    try (Statement s = c.createStatement()) {
      ResultSet r = s.executeQuery(sql);
      int columns = r.getMetaData().getColumnCount();
      for (; r.next(); rows++) for (int i = 1; i <= columns; i++) r.getObject(i);
    }
    return rows;
  }

  /** The same rows as `orders` in bench/phoenix.py. */
  static long upsert(Connection c, String table, int first, int count) throws SQLException {
    try (PreparedStatement s = c.prepareStatement("UPSERT INTO " + table + " VALUES (?, ?, ?, ?, ?, ?, ?, ?)")) {
      for (int id = first; id < first + count; id++) {
        s.setLong(1, id);
        s.setInt(2, id % GROUPS);
        s.setInt(3, id);
        s.setDouble(4, id / 4.0);
        s.setDouble(5, id / 8.0);
        s.setString(6, "name" + (10_000_000 + id));
        s.setString(7, "a note of thirty bytes" + (10_000_000 + id));
        s.setTimestamp(8, new Timestamp(1_700_000_000_000L + id * 1001L));
        s.executeUpdate();
        if ((id + 1) % COMMIT_ROWS == 0) c.commit();
      }
    }
    c.commit();
    return count;
  }
}
