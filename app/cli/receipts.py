"""The hub's answers to a report and to a sheet, in words."""

from typing import Any

from app.cli.cut_off import print_contacts
from app.cli.remote import print_table, say, short_time

_CHANGES_SHOWN = 30
_READ_AS = {"area": "市町村", "check": "検算", "skipped": "読まない", "unknown": "読まない"}


def print_receipt(receipt: dict[str, Any]) -> None:
    say(f"{'受付済みの報告です' if receipt['repeated'] else '受け付けました'}: {receipt['id']}")
    _print_advice(receipt)


def print_opened(incident: dict[str, Any]) -> None:
    say(f"事案を作りました: {incident['id']}  {'【訓練】' if incident['drill'] else ''}{incident['name']}")
    _print_advice(incident)
    if incident.get("first_report"):
        print_receipt(incident["first_report"])


def print_import(result: dict[str, Any]) -> None:
    if result["dry_run"]:
        for table in result["tables"]:
            say(f"シート「{table['sheet']}」 {table['rows']}件")
            print_table(("位置", "見出し", "読み方", "キー"), map(_column, table["columns"]))
            say()
    changes = result["changes"]
    if changes and (result["dry_run"] or len(changes) <= _CHANGES_SHOWN):
        rows = ((c["area"], c["label"], _narrow(c["before"]), _narrow(c["after"])) for c in changes)
        print_table(("市町村など", "項目", "取込前", "取込後"), rows, right=(2, 3))
    counts = [f"報告 {result['reports']}件、変更 {len(changes)}か所"] if result["reports"] else []
    if records := result["records"]:
        counts.append(f"新規 {records['created']}件、更新 {records['updated']}件、変更なし {records['unchanged']}件")
    if result["as_of"]:
        counts.append(f"{short_time(result['as_of'])}時点")
    if result["dry_run"]:
        outcome = "確認のみで、登録していません" + ("。取込済みの内容です" if result["repeated"] else "")
    else:
        outcome = "取込済みの内容で、何も変わりません" if result["repeated"] else "取り込みました"
    say(f"{outcome}（{'、'.join(counts)}）" if counts else outcome)
    if result["direct_report"]:
        say(f"消防庁への直接即報も必要です: {'、'.join(result['direct_report'])}")
    _print_advice(result)


def _column(column: dict[str, Any]) -> tuple[str, str, str, str | None]:
    how = " ".join(filter(None, (_READ_AS.get(column["read_as"]), column["read_as"] != "area" and column["label"])))
    return column["at"], column["header"], how, column["key"]


def _narrow(shown: str) -> str:
    """Terminals disagree on the width of ―."""
    return shown.replace("―", "-")


def _print_advice(answer: dict[str, Any]) -> None:
    for warning in answer["warnings"]:
        say(f"注意: {warning['detail']}")
    if criteria := answer.get("criteria"):
        for word, matches in (("該当", criteria["matched"]), ("おそれ", criteria["possible"])):
            for match in matches:
                say(f"{word}: {match['clause']} {match['text']}")
        if criteria["advice"]:
            say(criteria["advice"])
    if answer.get("continued_direct_report"):
        say("消防庁から、直接の報告を続けるよう求められています。")
    if answer.get("fdma_contacts"):
        print_contacts(answer["fdma_contacts"])
