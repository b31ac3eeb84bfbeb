"""The metrics, one record each. docs/architecture.md says how to add one."""

from tsn_cli.estimation.metrics.records import METRICS as METRICS
from tsn_cli.estimation.metrics.records import (
    Better,
    MeanOverClasses,
    OfAllClasses,
    OfItems,
    OfOneClass,
    OfRanks,
    register,
)

# An outcome's mean. A 0/1 outcome is treated as the errors of a model that always predicts 0.
MEAN = register(
    OfItems(
        name="mean",
        title="error rate",
        ratio=lambda count: (count.misses, count.items),
        better=Better.LOWER,
        scikit_learn=lambda sk, label, prediction: sk.zero_one_loss(label, prediction),
    )
)
ACCURACY = register(
    OfItems(
        name="accuracy",
        title="accuracy",
        ratio=lambda count: (count.hits, count.items),
        scikit_learn=lambda sk, label, prediction: sk.accuracy_score(label, prediction),
    )
)
PRECISION = register(
    OfOneClass(
        name="precision",
        title="precision",
        ratio=lambda count: (count.hits, count.predicted),
        undefined="the class is never predicted",
        scikit_learn=lambda sk, label, prediction: sk.precision_score(label, prediction),
    )
)
RECALL = register(
    OfOneClass(
        name="recall",
        title="recall",
        ratio=lambda count: (count.hits, count.actual),
        undefined="no label is of this class",
        scikit_learn=lambda sk, label, prediction: sk.recall_score(label, prediction),
    )
)
F1 = register(
    OfOneClass(
        name="f1",
        title="F1",
        ratio=lambda count: (2 * count.hits, count.predicted + count.actual),
        undefined="no label is of this class",
        scikit_learn=lambda sk, label, prediction: sk.f1_score(label, prediction),
    )
)
MACRO_F1 = register(
    MeanOverClasses(
        name="macro_f1",
        title="macro F1",
        of=F1,
        scikit_learn=lambda sk, label, prediction: sk.f1_score(label, prediction, average="macro"),
    )
)
PREVALENCE = register(
    OfOneClass(
        name="prevalence",
        title="prevalence",
        ratio=lambda count: (count.actual, count.items),
        better=Better.NEITHER,
        scikit_learn=lambda sk, label, prediction: sk.accuracy_score(label, [True] * len(label)),
    )
)
SPECIFICITY = register(
    OfOneClass(
        name="specificity",
        title="specificity",
        ratio=lambda count: (count.rejections, count.rejections + count.false_alarms),
        undefined="every label is of this class",
        scikit_learn=lambda sk, label, prediction: sk.recall_score(~label, ~prediction),
    )
)
BALANCED_ACCURACY = register(
    MeanOverClasses(
        name="balanced_accuracy",
        title="balanced accuracy",
        of=RECALL,
        scikit_learn=lambda sk, label, prediction: sk.balanced_accuracy_score(label, prediction),
    )
)
KAPPA = register(  # Cohen's
    OfAllClasses(
        name="kappa",
        title="kappa",
        terms=lambda count: (
            count.hits / count.items,
            count.actual * count.predicted / count.items**2,
        ),
        formula=lambda agreement, by_chance: (agreement - by_chance, 1 - by_chance),
        range=(-1, 1),
        undefined="every label and its prediction are of one and the same class",
        scikit_learn=lambda sk, label, prediction: sk.cohen_kappa_score(label, prediction),
    )
)
MCC = register(  # in the form that serves any number of classes
    OfAllClasses(
        name="mcc",
        title="Matthews correlation",
        terms=lambda count: (
            count.hits / count.items - count.actual * count.predicted / count.items**2,
            count.actual * count.of_rest.actual / count.items**2,
            count.predicted * count.of_rest.predicted / count.items**2,
        ),
        formula=lambda covariance, label_variance, prediction_variance: (
            covariance,
            (label_variance * prediction_variance) ** 0.5,
        ),
        range=(-1, 1),
        undefined="the labels, or their predictions, are all of one class",
        scikit_learn=lambda sk, label, prediction: sk.matthews_corrcoef(label, prediction),
    )
)
AUC = register(
    OfRanks(
        name="auc",
        title="AUC",
        undefined="the labels are all of one class",
        scikit_learn=lambda sk, label, score: sk.roc_auc_score(label, score),
    )
)

# Every evaluation gives these for each class. A metric that is not listed is given when it steers.
SHOWN_FOR_EACH_CLASS = (PREVALENCE, PRECISION, RECALL, F1)
