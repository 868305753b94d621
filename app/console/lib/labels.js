// The API's words in Japanese, with a badge's tone where they have one.

export const KINDS = {
  disaster: "災害",
  fire: "火災",
  specified_accident: "特定の事故",
  rescue: "救急・救助事故",
  armed_attack: "武力攻撃災害等",
};

export const HAZARDS = {
  earthquake: "地震",
  tsunami: "津波",
  storm_flood: "風水害",
  snow: "雪害",
  volcano: "火山災害",
  other: "その他",
};

export const STAGES = { flash: "即報", detailed: "詳報", final: "確定報" };

export const CHANNELS = {
  phone: "電話",
  fax: "FAX",
  radio: "無線",
  email: "メール",
  in_person: "対面・伝令",
  console: "画面入力",
  sheet: "表の取込",
  api: "システム",
  other: "その他",
};

export const SEXES = { male: "男性", female: "女性", unknown: "不明" };

export const FIGURE_STATUS = {
  disputed: ["不一致", "alert"],
  review: ["要再確認", "alert"],
  provisional: ["暫定", "info"],
  confirmed: ["確定", "good"],
  many: ["多数あり", "warn"],
  unconfirmed: ["未確認あり", "warn"],
  estimated: ["概数", "quiet"],
  reported: ["報告値", "quiet"],
  unknown: ["報告なし", "quiet"],
};

export const BULLETIN_KINDS = {
  flash: "即報",
  final: "確定報",
  correction: "訂正",
  cancellation: "取消",
  joined: "統合",
};

export const BULLETIN_STATE = {
  sending: ["送信中", "info"],
  undelivered: ["届いていません", "alert"],
  captured: ["送信せず保存", "warn"],
  sent: ["送信済み（受信は未確認）", "info"],
  replaced: ["後の報で代替", "quiet"],
  acknowledged: ["受信確認済み", "good"],
};

export const DELIVERY_STATUS = {
  pending: ["送信待ち", "warn"],
  sent: ["送信済み", "info"],
  failed: ["失敗", "alert"],
  unknown: ["届いたか不明", "alert"],
  captured: ["送信せず保存", "warn"],
  acknowledged: ["受信確認済み", "good"],
};

export const OBLIGATION_STATUS = {
  overdue: ["期限超過", "alert"],
  pending: ["報告待ち", "warn"],
  late: ["期限後に受領", "quiet"],
  on_time: ["期限内に受領", "good"],
  excused: ["報告不要", "quiet"],
};

export const REPORT_STATUS = {
  standing: ["有効", "good"],
  corrected: ["訂正済み", "warn"],
  withdrawn: ["取り下げ済み", "warn"],
};
