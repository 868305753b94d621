"""The FDMA's numbers. None has been dialled by us: each stays unverified until a prefecture tests it."""

from app.domain.access.contacts import Contact, ContactChannel, Hours, Network, Party

_YAMAGUCHI = "山口県の資料「消防庁への被害状況等の報告先」"
_TOCHIGI = "栃木県火災・災害等即報要領 別表1"
_SOURCES = {Network.NTT: f"{_TOCHIGI}、{_YAMAGUCHI}", Network.FDMA_RADIO: _YAMAGUCHI, Network.SATELLITE: _TOCHIGI}
_OFFICES = {Hours.OFFICE: ("day", "応急対策室"), Hours.AFTER_HOURS: ("night", "宿直室")}

# hours, network, phone, fax
_NUMBERS = (
    (Hours.OFFICE, Network.NTT, "03-5253-7527", "03-5253-7537"),
    (Hours.OFFICE, Network.FDMA_RADIO, "7-27-90-49013", "7-27-90-49033"),
    (Hours.OFFICE, Network.SATELLITE, "048-500-90-49013", "048-500-90-49033"),
    (Hours.AFTER_HOURS, Network.NTT, "03-5253-7777", "03-5253-7553"),
    (Hours.AFTER_HOURS, Network.FDMA_RADIO, "7-27-90-49012", "7-27-90-49036"),
    (Hours.AFTER_HOURS, Network.SATELLITE, "048-500-90-49102", "048-500-90-49036"),
)


def _note(hours: Hours, network: Network, channel: ContactChannel) -> str:
    notes = []
    if network is Network.FDMA_RADIO:
        notes.append("山口県からかける場合の番号です。先頭の番号は都道府県により異なることがあります。")
    if (hours, channel) == (Hours.AFTER_HOURS, ContactChannel.PHONE) and network is not Network.NTT:
        notes.append("出典では末尾が消防防災無線で 49012、地域衛星通信で 49102 とされ、誤記の可能性があります。")
    return "".join(notes)


FDMA_CONTACTS = tuple(
    Contact(
        id=f"fdma-{_OFFICES[hours][0]}-{network.removeprefix('fdma_')}-{channel}",
        to=Party.FDMA,
        office=_OFFICES[hours][1],
        channel=channel,
        network=network,
        address=address,
        hours=hours,
        needs_prefix=network is Network.SATELLITE,
        source=_SOURCES[network],
        note=_note(hours, network, channel),
    )
    for hours, network, phone, fax in _NUMBERS
    for channel, address in ((ContactChannel.PHONE, phone), (ContactChannel.FAX, fax))
)
