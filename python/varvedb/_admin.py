"""The half of a table that describes, alters and maintains it."""

from typing import TYPE_CHECKING, Any

from . import _native, _values, schema
from ._choices import Level
from .result import Result

if TYPE_CHECKING:
    from .database import Database


class TableAdmin:
    def __init__(self, db: "Database", name: str) -> None:
        self._handle = _native.table_open(db._handle, name)
        self._filters: dict[str, _native.Handle] = {}
        self.db = db
        self.name = name

    # ---- Describing. varve.h gives each report's columns. ----

    def columns(self) -> Result:
        return Result([_native.table_columns(self._handle)])

    @property
    def column_names(self) -> list[str]:
        """Of the columns that are not hidden."""
        report = self.columns()
        return list(report["column"][~report["hidden"]])

    @property
    def key(self) -> tuple[str, ...]:
        """The names of the key's columns."""
        return tuple(name for name, _ in self._key_columns())

    def _key_columns(self) -> list[tuple[str, str]]:
        """Names and types. The names are read afresh, as they may change."""
        report = {array.name: array for array in next(self.columns()._batches())}
        rows = zip(*(report[name].to_list() for name in ("key", "column", "type")), strict=True)
        return [(name, type) for _, name, type in sorted(row for row in rows if row[0])]

    def settings(self) -> dict[str, str | None]:
        report = Result([_native.table_settings(self._handle)])
        return dict(zip(report["setting"], report["value"], strict=True))

    def storage(self) -> Result:
        """One row for each stored batch."""
        return Result([_native.table_batches(self._handle)])

    def tiers(self) -> Result:
        return Result([_native.table_tiers(self._handle)])

    def indexes(self) -> Result:
        return Result([_native.table_indexes(self._handle)])

    def graphs(self) -> Result:
        return Result([_native.table_graphs(self._handle)])

    # ---- Altering. Each is durable, and rewrites no row. ----

    def set(self, **settings: object) -> None:
        """Changes settings, such as `ttl="90d"`. None restores one's default."""
        _native.table_set(self._handle, _values.settings(settings))

    def add_column(self, name: str, type: schema.ColumnType | schema.Column) -> None:
        _native.column_add(self._handle, schema.definition(name, type))

    def drop_column(self, name: str) -> None:
        _native.column_drop(self._handle, name)

    def rename_column(self, name: str, new_name: str) -> None:
        _native.column_rename(self._handle, name, new_name)

    def add_index(
        self, name: str | None = None, *, column: str | None = None, **options: object
    ) -> None:
        """Its graphs are built in the background, or at once by `build_indexes`."""
        _native.index_add(self._handle, name, column, _values.settings(options))

    def set_index(self, name: str, /, **options: object) -> None:
        _native.index_set(self._handle, name, _values.settings(options))

    def drop_index(self, name: str) -> None:
        _native.index_drop(self._handle, name)

    # ---- Maintaining ----

    def build_indexes(self, name: str | None = None, *, rebuild: bool = False) -> None:
        """Builds the missing graphs now, of one index or of all."""
        _native.index_build(self._handle, name, rebuild)

    def compact(self, *, level: Level | None = None, build_indexes: bool = True) -> Result:
        """As `Database.compact`, for this table."""
        return self.db.compact(self.name, level=level, build_indexes=build_indexes)

    def cycle_tiers(self, *, finish: bool = False) -> Result:
        """Runs a cycle of promotions and demotions; with `finish`, all that are due."""
        return Result([_native.tier_cycle(self._handle, finish)])

    def promote(self, *key: Any) -> Result:
        """Makes the chunk of the row with this key hot."""
        return Result([_native.tier_promote(self._handle, key)])

    def retrain(self, *, train_rows: int | None = None) -> Result:
        """Trains new codebooks on a sample of that size, and recodes the chunks that use them."""
        return Result([_native.tier_retrain(self._handle, train_rows)])
